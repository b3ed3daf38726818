SELECT series, lane, day, "timestamp", name, kind, value, posterior FROM first_predictions
WHERE list_contains($series, series) AND label = $label AND day BETWEEN $first AND $last;
