SELECT lane, day, "timestamp", variable, given, corrected, per_unit FROM issued_weather
WHERE list_contains($series, series) AND label = $label AND day BETWEEN $first AND $last;
