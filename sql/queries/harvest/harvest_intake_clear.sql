DELETE FROM harvest_intake WHERE as_of = $as_of
