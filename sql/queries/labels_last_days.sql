SELECT series, max(day) FILTER (label = $label) AS replay, max(day) FILTER (label = 'production') AS production
FROM issues WHERE list_contains($series, series) GROUP BY series HAVING replay IS NOT NULL ORDER BY series;
