-- The combined forecast's days, for each (series, label, lane) in "tracks", over its last $days issued days.
WITH recent AS (
    SELECT series, label, lane, day, target_day, status, weather, notes
    FROM issues SEMI JOIN tracks USING (series, label, lane)
    QUALIFY day > max(day) OVER (PARTITION BY series, label, lane) - $days::INTEGER
)
SELECT recent.*,
    max(forecast) AS peak,
    avg(100 * abs(forecast - actual) / nullif(abs(actual), 0)) AS mape,
    avg(abs(forecast - actual)) AS mae,
    avg(forecast - actual) AS bias,
    100 * avg((actual BETWEEN q05 AND q95)::INTEGER) AS coverage
FROM recent JOIN issued_intervals USING (series, label, lane, day)
GROUP BY ALL
ORDER BY series, day;
