SELECT f.*, forecast - adjustment AS model_forecast, target_day, status, weather, NOT newest AS reissued
FROM first_intervals f JOIN (FROM versions WHERE version = 1) USING (series, label, lane, day)
WHERE list_contains($series, series) AND label = $label AND day BETWEEN $first AND $last
ORDER BY series, day, "timestamp";
