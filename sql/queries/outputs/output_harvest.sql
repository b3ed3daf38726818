SELECT member, p.* EXCLUDE (as_of, posted_at) FROM harvest_plans p JOIN members ON as_of = day
WHERE as_of BETWEEN $first AND $last
ORDER BY member, first_day, field;
