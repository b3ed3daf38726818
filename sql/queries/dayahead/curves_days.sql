-- For "tracks" (series, label, lane, first, last), each run day's errors and mean posteriors as first issued.
-- A replay also has production's error on that day.
WITH days AS MATERIALIZED (
    SELECT series, label, lane, day, target_day, status FROM issues JOIN tracks USING (series, label, lane)
    WHERE day BETWEEN first::DATE AND last::DATE
),
errors AS (
    SELECT series, day,
        mape_of(forecast, actual) AS mape, mae_of(forecast, actual) AS mae,
        max_error_of(forecast, actual) AS max_error, coverage_of(q05, q95, actual) AS coverage
    FROM first_intervals SEMI JOIN days USING (series, label, lane, day) GROUP BY ALL
),
rivals AS (
    SELECT series, day, mae_of(forecast, actual) AS production_mae
    FROM first_intervals SEMI JOIN (FROM days WHERE label <> 'production') USING (series, lane, day)
    WHERE label = 'production' GROUP BY ALL
),
means AS (
    SELECT series, day, name, coalesce(avg(posterior), 0) AS posterior
    FROM first_predictions SEMI JOIN days USING (series, label, lane, day) WHERE kind = 'predictor' GROUP BY ALL
),
weights AS (SELECT series, day, list(name) AS predictors, list(posterior) AS posteriors FROM means GROUP BY ALL)
SELECT series, day, target_day, status, mape, mae, max_error, coverage, production_mae, predictors, posteriors
FROM days JOIN errors USING (series, day) JOIN weights USING (series, day) LEFT JOIN rivals USING (series, day)
ORDER BY series, day;
