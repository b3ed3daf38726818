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
        mape_of(forecast, actual) AS mape,
        mae_of(forecast, actual) AS mae,
        avg(forecast - actual) AS bias,
        coverage_of(q05, q95, actual) AS coverage
    FROM first_intervals SEMI JOIN recent USING (series, label, lane, day) GROUP BY ALL
)
SELECT recent.* EXCLUDE (issued_at), peak, mape, mae, bias, coverage, issued_at
FROM recent JOIN peaks USING (series, label, lane, day) JOIN errors USING (series, label, lane, day)
ORDER BY series, day;
