-- For each (series, label, lane, and perhaps due) in "tracks": its latest issue up to that day, the errors of
-- its last $recent scored days, and the MAE of the scored days before those, within $days of that issue.
WITH latest AS MATERIALIZED (
    SELECT series, label, lane, max(day) AS newest, arg_max(target_day, day) AS target_day,
        arg_max(status, day) AS status, arg_max(notes, day) AS notes
    FROM issues JOIN (FROM tracks UNION ALL BY NAME SELECT NULL::DATE AS due WHERE false) USING (series, label, lane)
    WHERE day <= coalesce(due, day) GROUP BY ALL
),
peaks AS (
    SELECT series, max(forecast) AS peak
    FROM issued_intervals SEMI JOIN (SELECT series, label, lane, newest AS day FROM latest)
        USING (series, label, lane, day)
    GROUP BY series
),
scored AS MATERIALIZED (
    SELECT series, day, forecast, actual, q05, q95 FROM first_intervals JOIN latest USING (series, label, lane)
    WHERE actual IS NOT NULL AND day > newest - $days::INTEGER AND day <= newest
        AND day > (SELECT min(newest) - $days::INTEGER FROM latest)
),
days AS (
    SELECT series, day, row_number() OVER (PARTITION BY series ORDER BY day DESC) <= $recent AS is_recent
    FROM scored GROUP BY series, day
),
spans AS (
    SELECT series, is_recent, max(day) AS last, count(DISTINCT day) AS days, mape_of(forecast, actual) AS mape,
        mae_of(forecast, actual) AS mae, coverage_of(q05, q95, actual) AS coverage
    FROM scored JOIN days USING (series, day) GROUP BY ALL
),
errors AS (
    SELECT series, r.last AS last_scored, r.mape, r.mae, r.coverage, r.days AS recent_days,
        u.mae AS usual_mae, u.days AS usual_days
    FROM (FROM spans WHERE is_recent) r LEFT JOIN (FROM spans WHERE NOT is_recent) u USING (series)
)
SELECT series, target_day, status, notes, peak, mape, mae, coverage, usual_mae,
    coalesce(recent_days, 0) AS recent_days, coalesce(usual_days, 0) AS usual_days,
    coalesce(newest - last_scored, 0) AS silent_days
FROM latest JOIN peaks USING (series) LEFT JOIN errors USING (series);
