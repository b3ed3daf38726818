SELECT f.*, forecast - adjustment AS model_forecast, target_day, status, weather, reissued
FROM first_intervals f JOIN first_issues USING (series, label, lane, day)
WHERE list_contains($series, series) AND label = $label AND day BETWEEN $first AND $last
ORDER BY series, day, "timestamp";
