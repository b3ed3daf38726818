-- "settled" (series, day, lane, version): these and their earlier versions are owed no longer.
DELETE FROM outbox o USING settled s
WHERE o.output = $output AND o.series = s.series AND o.day = s.day AND o.lane = s.lane AND o.version <= s.version;
