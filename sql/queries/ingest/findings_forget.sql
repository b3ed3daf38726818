-- What was found in or beside "spans" (series, since, until) of a source's rows that have gone.
DELETE FROM findings f USING spans s
WHERE f.series = s.series AND f.until >= s.since AND f.since <= s.until AND starts_with(f.source, $source)
    AND f.kind NOT IN ('doubt', 'unreadable')
    AND (f.found_at >= $after OR f.source = 'load' AND f.kind IN ('gap', 'spike', 'stuck', 'dead', 'closing_zeros', 'unit', 'step'));
