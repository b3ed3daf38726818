DELETE FROM harvest_plans WHERE as_of = $as_of
