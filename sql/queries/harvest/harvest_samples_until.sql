SELECT * FROM harvest_samples WHERE date <= $as_of ORDER BY date, farm
