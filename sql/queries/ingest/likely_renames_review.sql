-- Drops and returns the pairs that have since had different readings for one time, and notes which of the
-- others goes on.
CREATE OR REPLACE TEMP TABLE later AS
SELECT r.series, former, "timestamp", max(value) FILTER (l.series = r.series) AS new, max(value) FILTER (l.series = former) AS old
FROM (SELECT *, unnest([series, former]) AS either FROM likely_renames) r JOIN load l ON l.series = either
WHERE "timestamp" >= since GROUP BY ALL;

UPDATE likely_renames r SET spare = if(l.goes_on, former, series)
FROM (SELECT series AS name, arg_max(new IS NOT NULL, "timestamp") AS goes_on FROM later GROUP BY ALL) l
WHERE r.series = l.name;

DELETE FROM likely_renames WHERE series IN (SELECT series FROM later GROUP BY series HAVING count_if(new <> old) > count_if(new = old))
RETURNING series, former;
