-- Load that changed is judged afresh.
DELETE FROM findings f USING spans s
WHERE f.series = s.series AND f.since >= s.since AND f.until <= s.until AND f.source = 'load'
    AND f.kind IN ('gap', 'spike', 'stuck', 'dead', 'closing_zeros', 'future_zeros', 'unit', 'step');
