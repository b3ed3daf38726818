-- For each of "wanted" (series, lane, due): its last reading, its last issue up to the due day, and the
-- errors of the last week beside those of the eight before, and how late the load was for its last issues.
WITH latest AS (
    SELECT series, lane, max(day) AS day, arg_max(status, day) AS status, arg_max(notes, day) AS notes,
        arg_max(coalesce(late_minutes, 0), day, 7) AS late_minutes
    FROM issues JOIN wanted USING (series, lane)
    WHERE label = 'production' AND day <= due GROUP BY ALL
),
recent AS (
    SELECT series,
        avg(abs(forecast - actual)) FILTER (f.day >= latest.day - 7) AS mae,
        avg(100 * abs(forecast - actual) / nullif(abs(actual), 0)) FILTER (f.day >= latest.day - 7) AS mape,
        count(DISTINCT f.day) FILTER (f.day >= latest.day - 7) AS recent_days,
        avg(abs(forecast - actual)) FILTER (f.day < latest.day - 7) AS usual_mae,
        count(DISTINCT f.day) FILTER (f.day < latest.day - 7) AS usual_days
    FROM issued_intervals f JOIN latest USING (series, lane)
    WHERE label = 'production' AND f.day BETWEEN latest.day - 63 AND latest.day AND actual IS NOT NULL
    GROUP BY series
)
SELECT * FROM wanted LEFT JOIN latest USING (series, lane) LEFT JOIN last_readings USING (series)
LEFT JOIN recent USING (series);
