SELECT series, lane, day, "timestamp", forecast, q90 - q10 AS width
FROM held_intervals SEMI JOIN due USING (lane, day)
WHERE list_contains($series, series) AND label = $label;
