DELETE FROM harvest_posteriors WHERE as_of = $as_of
