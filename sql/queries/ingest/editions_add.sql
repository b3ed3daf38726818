-- For the imports in "numbers" (import_id, corrects), before their files' marks are moved on.
CREATE OR REPLACE TEMP TABLE arrived AS
WITH ours AS (
    SELECT *, (SELECT coalesce(max(serial), 0) FROM editions) + row_number() OVER (ORDER BY import_id) AS serial
    FROM imports JOIN numbers USING (import_id) WHERE item NOT IN ('feed', 'archive')
),
known AS (SELECT site, channel, digest, min(arrival) AS arrival FROM editions GROUP BY ALL),
-- A fingerprint holds the settings, and then the file's size and time.
reread AS (
    SELECT site, channel, ours.digest, min(e.arrival) AS arrival
    FROM ours JOIN source_marks m USING (site, channel, item) JOIN editions e USING (site, channel, item)
    WHERE e.is_last AND split(m.fingerprint, ' ')[2:] = split(ours.fingerprint, ' ')[2:] GROUP BY ALL
)
SELECT site, channel, item, digest, ours.serial, coalesce(
    known.arrival, reread.arrival,
    first(ours.serial) OVER (PARTITION BY site, channel, digest ORDER BY corrects DESC, import_id)
) AS arrival
FROM ours LEFT JOIN known USING (site, channel, digest) LEFT JOIN reread USING (site, channel, digest);

UPDATE editions e SET is_last = e.digest = a.digest
FROM arrived a WHERE e.site = a.site AND e.channel = a.channel AND e.item = a.item;

INSERT INTO editions
SELECT site, channel, item, digest, arrival, serial, true
FROM arrived ANTI JOIN editions USING (site, channel, item, digest);
