SELECT series, lane, state FROM checkpoints
WHERE list_contains($series, series) AND label = $label AND day = $day
ORDER BY piece;
