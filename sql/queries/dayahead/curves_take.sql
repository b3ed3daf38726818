-- The daily points that MLflow has not been sent, for "chosen" (series, label, and perhaps since); they
-- are then marked as sent. A day's errors wait until its actuals are complete, or a week old.
CREATE OR REPLACE TEMP TABLE due AS
WITH waiting AS (
    SELECT series, label, lane, day, target_day, posteriors_tracked, errors_tracked,
        max(day) OVER (PARTITION BY series, label, lane) AS newest
    FROM issues JOIN (FROM chosen UNION ALL BY NAME SELECT NULL::DATE AS since WHERE false) USING (series, label)
    WHERE since IS NULL OR day >= since
    QUALIFY NOT errors_tracked
)
SELECT series, label, lane, day, target_day, NOT posteriors_tracked AS posteriors,
    count(actual) = count(*) OR (count(actual) > 0 AND target_day < newest - 7) AS errors
FROM waiting JOIN issued_intervals USING (series, label, lane, day)
GROUP BY series, label, lane, day, target_day, posteriors_tracked, newest;

UPDATE issues i SET posteriors_tracked = true, errors_tracked = due.errors FROM due
WHERE i.series = due.series AND i.label = due.label AND i.lane = due.lane AND i.day = due.day
    AND (due.posteriors OR due.errors);

-- Both are those of what was first issued.
WITH intervals AS MATERIALIZED (
    SELECT series, label, lane, day, "timestamp", forecast, actual
    FROM first_intervals SEMI JOIN (FROM due WHERE errors) USING (series, label, lane, day)
),
predicted AS MATERIALIZED (
    FROM first_predictions SEMI JOIN (FROM due WHERE errors OR posteriors) USING (series, label, lane, day)
    WHERE kind = 'predictor'
),
misses AS (
    SELECT series, label, lane, day, 'combined' AS name, abs(forecast - actual) AS miss, actual FROM intervals
    UNION ALL
    SELECT series, label, lane, day, name, abs(value - actual), actual
    FROM predicted JOIN intervals USING (series, label, lane, day, "timestamp")
)
SELECT series, label, lane, target_day, 'posterior' AS measure, name, avg(posterior) AS value
FROM predicted JOIN due USING (series, label, lane, day)
WHERE due.posteriors
GROUP BY ALL
UNION ALL
SELECT series, label, lane, target_day, measure, name, value
FROM (
    SELECT series, label, lane, target_day, name,
        avg(100 * miss / nullif(abs(actual), 0)) AS mape, avg(miss) AS mae, max(miss) AS max_error
    FROM misses JOIN due USING (series, label, lane, day) GROUP BY ALL
) UNPIVOT (value FOR measure IN (mape, mae, max_error));
