SELECT series, lane, label, min(day)::VARCHAR AS start, max(day)::VARCHAR AS "end",
    mape_of(forecast, actual) AS mape,
    mae_of(forecast, actual) AS mae, count(*) AS count
FROM (
    SELECT series, lane, label, day, forecast, actual
    FROM (FROM issued_intervals WHERE $newest UNION ALL BY NAME FROM first_intervals WHERE NOT $newest)
    WHERE list_contains($series, series) AND list_contains($labels, label)
        AND day BETWEEN $first AND $last AND actual IS NOT NULL
    QUALIFY count(*) OVER (PARTITION BY series, lane, day, "timestamp") = len($labels)
)
GROUP BY ALL ORDER BY series, lane, mae;
