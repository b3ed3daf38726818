-- Each track's error beside production's, on the intervals that both forecast.
SELECT series, mae_of(own.forecast, own.actual) AS mae,
    mae_of(production.forecast, own.actual) AS production_mae, count(DISTINCT day) AS days
FROM (FROM first_intervals SEMI JOIN tracks USING (series, label, lane)) own
JOIN (FROM first_intervals WHERE label = 'production') production USING (series, lane, day, "timestamp")
WHERE own.actual IS NOT NULL
GROUP BY series;
