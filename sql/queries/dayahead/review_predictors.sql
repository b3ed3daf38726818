-- One track's predictors by run day and local hour, with their errors where the actual has come.
SELECT i.target_day, f.slot * f.minutes // 60 AS hour, name, avg(posterior) AS posterior,
    avg(100 * abs(value - actual) / nullif(abs(actual), 0)) AS mape, avg(abs(value - actual)) AS mae
FROM predictions p
JOIN issued_intervals f USING (series, label, lane, day, "timestamp")
JOIN issues i USING (series, label, lane, day)
WHERE series = $series AND label = $label AND lane = $lane AND day >= $since AND kind = 'predictor'
GROUP BY ALL;
