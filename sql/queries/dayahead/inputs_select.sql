SELECT series, day, lane, target_day, status, input, use, note FROM inputs
WHERE list_contains($series, series) AND label = $label AND day BETWEEN $first AND $last
ORDER BY series, day, lane, input;
