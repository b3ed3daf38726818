-- The daily points that MLflow is owed, for "chosen" (series, label, and perhaps since); they are then marked
-- as sent. A day's errors wait until its actuals are complete, or a week old. Running means follow from them,
-- so the errors of all later days are sent again. The first of a lane's days that are sent, or that no longer
-- have errors, is given with the measure "since".
CREATE OR REPLACE TEMP TABLE due AS
WITH outdated AS (SELECT series, label, min(day) AS outdated FROM outdated_curves GROUP BY ALL),
own AS MATERIALIZED (
    SELECT series, label, lane, day, target_day, posteriors_tracked, errors_tracked,
        errors_tracked AND coalesce(day >= outdated, false) AS is_outdated,
        max(day) OVER (PARTITION BY series, label, lane) AS newest
    FROM issues JOIN (FROM chosen UNION ALL BY NAME SELECT NULL::DATE AS since WHERE false) USING (series, label)
    LEFT JOIN outdated USING (series, label)
    WHERE since IS NULL OR day >= since OR errors_tracked
),
waiting AS (
    SELECT series, label, lane, day,
        count(actual) = count(*) OR (count(actual) > 0 AND target_day < newest - 7) AS is_scored
    FROM (FROM own WHERE NOT errors_tracked OR is_outdated) JOIN issued_intervals USING (series, label, lane, day)
    GROUP BY series, label, lane, day, target_day, newest
)
SELECT series, label, lane, day, target_day,
    coalesce(day >= min(day) FILTER (NOT posteriors_tracked) OVER (PARTITION BY series, label, lane), false) AS posteriors,
    coalesce(day >= min(day) FILTER (is_scored OR is_outdated) OVER (PARTITION BY series, label, lane), false) AS is_owed,
    is_owed AND coalesce(is_scored, true) AS errors
FROM own LEFT JOIN waiting USING (series, label, lane, day)
QUALIFY posteriors OR is_owed;

DELETE FROM outdated_curves o USING chosen c WHERE o.series = c.series AND o.label = c.label;

UPDATE issues i SET posteriors_tracked = true, errors_tracked = due.errors FROM due
WHERE i.series = due.series AND i.label = due.label AND i.lane = due.lane AND i.day = due.day;

-- Both are those of what was first issued.
WITH intervals AS MATERIALIZED (
    SELECT series, label, lane, day, "timestamp", forecast, actual
    FROM first_intervals SEMI JOIN (FROM due WHERE errors) USING (series, label, lane, day)
),
predicted AS MATERIALIZED (
    FROM first_predictions SEMI JOIN (FROM due WHERE errors OR posteriors) USING (series, label, lane, day)
    WHERE kind = 'predictor'
),
compared AS (
    SELECT series, label, lane, day, 'combined' AS name, forecast AS value, actual FROM intervals
    UNION ALL
    SELECT series, label, lane, day, name, value, actual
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
        mape_of(value, actual) AS mape, mae_of(value, actual) AS mae, max_error_of(value, actual) AS max_error
    FROM compared JOIN due USING (series, label, lane, day) GROUP BY ALL
) UNPIVOT (value FOR measure IN (mape, mae, max_error))
UNION ALL
SELECT series, label, lane, min(target_day), 'since', 'errors', NULL FROM due WHERE is_owed GROUP BY ALL
UNION ALL
SELECT series, label, lane, min(target_day), 'since', 'posteriors', NULL FROM due WHERE posteriors GROUP BY ALL;
