SELECT * FROM harvest_intake
WHERE as_of = (SELECT max(as_of) FROM harvest_intake WHERE as_of BETWEEN $first AND $last)
ORDER BY date
