DELETE FROM checkpoints c USING stale s
WHERE c.series = s.series AND c.label = s.label AND c.lane = s.lane AND c.day = s.day
RETURNING state_id;
