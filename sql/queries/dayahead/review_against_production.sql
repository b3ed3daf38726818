-- Each track's error beside production's, on the intervals that both forecast.
SELECT series, avg(abs(own.forecast - own.actual)) AS mae,
    avg(abs(production.forecast - own.actual)) AS production_mae, count(DISTINCT day) AS days
FROM (FROM issued_intervals SEMI JOIN tracks USING (series, label, lane)) own
JOIN (FROM issued_intervals WHERE label = 'production') production USING (series, lane, day, "timestamp")
WHERE own.actual IS NOT NULL
GROUP BY series;
