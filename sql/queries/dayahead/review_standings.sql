-- For each (series, label, lane) in "tracks": its latest issue, the errors of its last $recent scored days,
-- and the MAE of the scored days before those, within $days of that issue.
WITH latest AS MATERIALIZED (
    SELECT series, label, lane, max(day) AS newest, arg_max(target_day, day) AS target_day,
        arg_max(status, day) AS status, arg_max(notes, day) AS notes
    FROM issues SEMI JOIN tracks USING (series, label, lane) GROUP BY ALL
),
peaks AS (
    SELECT series, max(forecast) AS peak
    FROM issued_intervals SEMI JOIN (SELECT series, label, lane, newest AS day FROM latest)
        USING (series, label, lane, day)
    GROUP BY series
),
days AS (
    SELECT series, day,
        avg(100 * abs(forecast - actual) / nullif(abs(actual), 0)) AS mape,
        avg(abs(forecast - actual)) AS mae,
        100 * avg((actual BETWEEN q05 AND q95)::INTEGER) AS coverage,
        row_number() OVER (PARTITION BY series ORDER BY day DESC) <= $recent AS is_recent
    FROM first_intervals JOIN latest USING (series, label, lane)
    WHERE actual IS NOT NULL AND day > newest - $days::INTEGER
        AND day > (SELECT min(newest) - $days::INTEGER FROM latest)
    GROUP BY series, day
),
errors AS (
    SELECT series, max(day) AS last_scored,
        avg(mape) FILTER (is_recent) AS mape, avg(mae) FILTER (is_recent) AS mae,
        avg(coverage) FILTER (is_recent) AS coverage, count(*) FILTER (is_recent) AS recent_days,
        avg(mae) FILTER (NOT is_recent) AS usual_mae, count(*) FILTER (NOT is_recent) AS usual_days
    FROM days GROUP BY series
)
SELECT series, target_day, status, notes, peak, mape, mae, coverage, usual_mae,
    coalesce(recent_days, 0) AS recent_days, coalesce(usual_days, 0) AS usual_days,
    coalesce(newest - last_scored, 0) AS silent_days
FROM latest JOIN peaks USING (series) LEFT JOIN errors USING (series);
