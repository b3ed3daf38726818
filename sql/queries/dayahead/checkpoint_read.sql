SELECT series, lane, state_id, state FROM checkpoints
WHERE list_contains($series, series) AND label = $label AND day = $day;
