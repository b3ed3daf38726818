-- "batch" holds forecasts. One with no issued_at is stored if it is new, as of "if_new", or if it differs
-- from the newest vintage, as of "if_changed".
CREATE OR REPLACE TEMP TABLE changed AS
WITH stored AS (FROM weather WHERE issued_at IS NOT NULL AND "timestamp" >= (SELECT min("timestamp") FROM batch)),
newest AS (
    SELECT site, variable, station, "timestamp", max(issued_at) AS issued_at, arg_max(value, issued_at) AS value
    FROM stored GROUP BY ALL
)
SELECT site, variable, station, "timestamp", minutes, b.value,
    coalesce(b.issued_at, if(n.value IS NULL, if_new, greatest(if_changed, n.issued_at))) AS issued_at
FROM batch b LEFT JOIN newest n USING (site, variable, station, "timestamp")
WHERE b.issued_at IS NOT NULL OR b.value IS DISTINCT FROM n.value
EXCEPT SELECT site, variable, station, "timestamp", minutes, value, issued_at FROM stored;

DELETE FROM weather w USING changed c
WHERE w.site = c.site AND w.variable = c.variable AND w.station = c.station AND w."timestamp" = c."timestamp"
    AND w.issued_at = c.issued_at;
INSERT INTO weather BY NAME FROM changed;

SELECT site AS owner, count(*) AS readings FROM changed GROUP BY site;
