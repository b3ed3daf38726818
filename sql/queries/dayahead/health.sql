-- For each of "wanted" (series, lane, due): its last reading, its last issue up to the due day, and how
-- late the load was for its last issues.
WITH latest AS (
    SELECT series, lane, max(day) AS day, arg_max(status, day) AS status, arg_max(notes, day) AS notes,
        arg_max(coalesce(late_minutes, 0), day, 7) AS late_minutes
    FROM issues JOIN wanted USING (series, lane)
    WHERE issues.label = 'production' AND day <= due GROUP BY ALL
)
SELECT * FROM wanted LEFT JOIN latest USING (series, lane) LEFT JOIN last_readings USING (series);
