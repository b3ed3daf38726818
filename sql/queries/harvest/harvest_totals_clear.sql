DELETE FROM harvest_totals WHERE as_of = $as_of
