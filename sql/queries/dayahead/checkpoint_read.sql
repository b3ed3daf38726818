SELECT series, lane, state_id, state FROM checkpoints
WHERE series IN (SELECT unnest($series)) AND label = $label AND day = $day;
