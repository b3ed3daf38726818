-- The combined forecast's days, for each (series, label, lane) in "tracks", over its last $days issued days.
-- The errors are those of what was first issued.
WITH recent AS (
    SELECT series, label, lane, day, target_day, status, weather, notes, issued_at
    FROM issues SEMI JOIN tracks USING (series, label, lane)
    QUALIFY day > max(day) OVER (PARTITION BY series, label, lane) - $days::INTEGER
),
peaks AS (
    SELECT series, label, lane, day, max(forecast) AS peak
    FROM issued_intervals SEMI JOIN recent USING (series, label, lane, day) GROUP BY ALL
),
errors AS (
    SELECT series, label, lane, day,
        avg(100 * abs(forecast - actual) / nullif(abs(actual), 0)) AS mape,
        avg(abs(forecast - actual)) AS mae,
        avg(forecast - actual) AS bias,
        100 * avg((actual BETWEEN q05 AND q95)::INTEGER) AS coverage
    FROM first_intervals SEMI JOIN recent USING (series, label, lane, day) GROUP BY ALL
)
SELECT recent.* EXCLUDE (issued_at), peak, mape, mae, bias, coverage, issued_at
FROM recent JOIN peaks USING (series, label, lane, day) JOIN errors USING (series, label, lane, day)
ORDER BY series, day;
