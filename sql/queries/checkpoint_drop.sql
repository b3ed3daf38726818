DELETE FROM checkpoints WHERE series = $series AND label = $label AND lane = $lane AND day = $day;
