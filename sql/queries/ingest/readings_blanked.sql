-- After a merge: what the files in "again" (import_id) gave earlier, for times that they still reach, and
-- now leave out.
SET VARIABLE earliest = (SELECT min(since) FROM imports SEMI JOIN again USING (import_id));

WITH earlier AS (
    SELECT old.import_id, new.name, new.since
    FROM (FROM imports SEMI JOIN again USING (import_id)) new JOIN imports old USING (site, channel, item)
    WHERE old.import_id < new.import_id AND old.until >= new.since
)
SELECT e.name, count(*) AS readings, list(DISTINCT import_id ORDER BY import_id) AS imports
FROM {table} a JOIN earlier e USING (import_id)
SEMI JOIN given USING ({owner})
ANTI JOIN given b ON {same} AND a."timestamp" = b."timestamp"
WHERE a."timestamp" >= getvariable('earliest') AND a."timestamp" >= e.since AND confirmed_by IS NULL
GROUP BY e.name;
