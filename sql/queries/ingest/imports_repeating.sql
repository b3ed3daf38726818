-- Of the files' imports in "numbers", those that may repeat what has since been revised. All that
-- one gives is old if it was "seen": its source has had the same readings before, under any name. Of twins
-- that come together, the one that "corrects" by its name is the original, or else the first.
WITH ours AS (
    SELECT i.*, corrects, m.fingerprint IS NOT NULL AS read_before,
        coalesce(split_part(m.fingerprint, ' ', 1) <> split_part(i.fingerprint, ' ', 1), false) AS misread
    FROM imports i JOIN numbers USING (import_id) LEFT JOIN source_marks m USING (site, channel, item)
    WHERE item NOT IN ('feed', 'archive')
),
files AS (
    SELECT site, channel, count(*) AS files
    FROM (SELECT site, channel, item FROM source_marks UNION SELECT site, channel, item FROM ours) GROUP BY ALL
),
known AS (
    SELECT *,
        import_id <> first(import_id) OVER (PARTITION BY site, channel, digest ORDER BY corrects DESC, import_id) AS is_twin,
        import_id IN (SELECT import_id FROM ours SEMI JOIN editions USING (site, channel, digest)) AS was_seen
    FROM ours
)
SELECT import_id, site, channel, item, digest, misread, is_twin, was_seen OR is_twin AS seen
FROM known JOIN files USING (site, channel)
WHERE was_seen OR is_twin OR read_before AND files > 1;
