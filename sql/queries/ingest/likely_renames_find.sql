-- Pairs of one of "fresh" and one of "stopped" (series, since, until) whose last days of readings are the same.
WITH last_days AS (
    SELECT series AS former, "timestamp", value
    FROM load JOIN stopped USING (series) WHERE "timestamp" >= until - INTERVAL 3 DAY AND value <> 0
),
alike AS (
    SELECT series, former, count(*) AS same, count(DISTINCT value) AS different_values, min("timestamp") AS first
    FROM last_days JOIN (FROM load SEMI JOIN fresh USING (series)) USING ("timestamp", value)
    WHERE series <> former GROUP BY ALL HAVING different_values >= 2
)
SELECT series, former FROM alike
WHERE same >= 0.8 * (SELECT count(*) FROM last_days d WHERE d.former = alike.former AND d."timestamp" >= first)
ORDER BY same DESC, series, former;
