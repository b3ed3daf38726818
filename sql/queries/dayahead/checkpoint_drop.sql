-- "stale" (series, label, lane, since, until, kept): the states of those days go, but for the ones kept.
DELETE FROM checkpoints c USING stale s
WHERE c.series = s.series AND c.label = s.label AND c.lane = s.lane
    AND c.day BETWEEN s.since::DATE AND s.until::DATE AND NOT list_contains(s.kept::DATE[], c.day)
RETURNING state_id;
