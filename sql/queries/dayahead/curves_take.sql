-- The daily points that MLflow has not been sent, for the series and labels in "chosen"; they are then
-- marked as sent. A day's errors wait until its actuals are complete, or a week old.
CREATE OR REPLACE TEMP TABLE due AS
WITH waiting AS (
    SELECT series, label, lane, day, target_day, posteriors_tracked, errors_tracked,
        max(day) OVER (PARTITION BY series, label, lane) AS newest
    FROM issues SEMI JOIN chosen USING (series, label)
    QUALIFY NOT errors_tracked
)
SELECT series, label, lane, day, target_day, NOT posteriors_tracked AS posteriors,
    count(actual) = count(*) OR (count(actual) > 0 AND target_day < newest - 7) AS errors
FROM waiting JOIN issued_intervals USING (series, label, lane, day)
GROUP BY series, label, lane, day, target_day, posteriors_tracked, newest;

UPDATE issues i SET posteriors_tracked = true, errors_tracked = due.errors FROM due
WHERE i.series = due.series AND i.label = due.label AND i.lane = due.lane AND i.day = due.day
    AND (due.posteriors OR due.errors);

SELECT series, label, lane, target_day, 'posterior' AS measure, name, avg(posterior) AS value
FROM predictions JOIN due USING (series, label, lane, day)
WHERE due.posteriors AND kind = 'predictor'
GROUP BY ALL
UNION ALL
SELECT series, label, lane, target_day, measure, name, value
FROM (
    SELECT series, label, lane, target_day, name, mape, mae, max_error
    FROM daily_errors SEMI JOIN (FROM due WHERE errors) USING (series, label, lane, day)
    WHERE kind IN ('combined', 'predictor')
) UNPIVOT (value FOR measure IN (mape, mae, max_error));
