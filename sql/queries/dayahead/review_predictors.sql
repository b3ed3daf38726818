-- One track's predictors by run day and local hour, with their errors where the actual has come.
SELECT i.target_day, f.slot * f.minutes // 60 AS hour, name, avg(posterior) AS posterior,
    mape_of(value, actual) AS mape, mae_of(value, actual) AS mae
FROM first_predictions p
JOIN first_intervals f USING (series, label, lane, day, "timestamp")
JOIN issues i USING (series, label, lane, day)
WHERE series = $series AND label = $label AND lane = $lane AND day >= $since AND kind = 'predictor'
GROUP BY ALL;
