-- Sets the actuals of the intervals within "spans" (series, since, until) from the current readings:
-- their time-weighted mean, once they cover three quarters. Quarter hours turn the overlap into an equality.
CREATE OR REPLACE TEMP TABLE fresh_actuals AS FROM (
    WITH intervals AS (
        SELECT DISTINCT series, "timestamp", minutes
        FROM (FROM issued_intervals UNION ALL BY NAME FROM earlier_intervals) JOIN spans USING (series)
        WHERE "timestamp" > since - INTERVAL 1 HOUR AND "timestamp" < until
    ),
    interval_quarters AS (
        SELECT *, epoch("timestamp")::BIGINT // 900 + unnest(range(minutes // 15)) AS quarter FROM intervals
    ),
    readings AS (
        SELECT series, value, epoch("timestamp")::BIGINT AS begins, begins + round(minutes * 60)::BIGINT AS ends
        FROM load JOIN spans USING (series)
        WHERE "timestamp" > since - INTERVAL 26 HOUR AND "timestamp" < until + INTERVAL 1 HOUR
    ),
    reading_quarters AS (
        SELECT series, value, quarter, least(ends, 900 * quarter + 900) - greatest(begins, 900 * quarter) AS seconds
        FROM (SELECT *, unnest(range(floor(begins / 900)::BIGINT, ceil(ends / 900)::BIGINT)) AS quarter FROM readings)
    )
    SELECT series, "timestamp", minutes,
        CASE WHEN sum(seconds) >= 45 * minutes THEN
            CASE WHEN min(value) = max(value) THEN min(value) ELSE fsum(value * seconds) / sum(seconds) END
        END AS actual
    FROM interval_quarters LEFT JOIN reading_quarters USING (series, quarter)
    GROUP BY series, "timestamp", minutes
);

-- MLflow has the errors of these days against other readings.
INSERT INTO outdated_curves
SELECT series, label, min(day) FROM issued_intervals f JOIN fresh_actuals fresh USING (series, "timestamp", minutes)
SEMI JOIN (FROM issues WHERE errors_tracked) USING (series, label, lane, day)
WHERE f.actual IS DISTINCT FROM fresh.actual GROUP BY ALL;

UPDATE issued_intervals f SET actual = fresh.actual FROM fresh_actuals fresh
WHERE f.series = fresh.series AND f."timestamp" = fresh."timestamp" AND f.minutes = fresh.minutes
    AND f.actual IS DISTINCT FROM fresh.actual;

UPDATE earlier_intervals f SET actual = fresh.actual FROM fresh_actuals fresh
WHERE f.series = fresh.series AND f."timestamp" = fresh."timestamp" AND f.minutes = fresh.minutes
    AND f.actual IS DISTINCT FROM fresh.actual;
