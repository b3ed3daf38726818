SELECT * EXCLUDE (posted_at) FROM harvest_plans
WHERE as_of = (SELECT max(as_of) FROM harvest_plans WHERE as_of BETWEEN $first AND $last)
ORDER BY first_day, field
