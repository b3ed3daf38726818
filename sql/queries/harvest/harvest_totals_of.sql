SELECT * EXCLUDE (as_of) FROM harvest_totals WHERE as_of = $as_of
