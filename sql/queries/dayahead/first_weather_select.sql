SELECT lane, day, "timestamp", variable, given, corrected, per_unit
FROM (
    FROM issued_weather ANTI JOIN earlier_issues USING (series, label, lane, day)
    UNION ALL BY NAME FROM earlier_weather WHERE version = 1
)
WHERE list_contains($series, series) AND label = $label AND day BETWEEN $first AND $last;
