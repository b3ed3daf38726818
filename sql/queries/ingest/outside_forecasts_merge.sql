-- Vintages of outside load forecasts, by the rules of weather_forecasts_merge.
CREATE OR REPLACE TEMP TABLE changed AS
WITH stored AS (FROM outside_forecasts WHERE "timestamp" >= (SELECT min("timestamp") FROM batch)),
newest AS (
    SELECT series, name, "timestamp", max(issued_at) AS issued_at, arg_max(value, issued_at) AS value
    FROM stored GROUP BY ALL
)
SELECT series, name, "timestamp", minutes, b.value,
    coalesce(b.issued_at, if(n.value IS NULL, if_new, greatest(if_changed, n.issued_at))) AS issued_at
FROM batch b LEFT JOIN newest n USING (series, name, "timestamp")
WHERE b.issued_at IS NOT NULL OR b.value IS DISTINCT FROM n.value
EXCEPT SELECT series, name, "timestamp", minutes, value, issued_at FROM stored;

DELETE FROM outside_forecasts o USING changed c
WHERE o.series = c.series AND o.name = c.name AND o."timestamp" = c."timestamp" AND o.issued_at = c.issued_at;
INSERT INTO outside_forecasts BY NAME FROM changed;

SELECT series AS owner, count(*) AS readings FROM changed GROUP BY series;
