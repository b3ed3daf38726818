SELECT * EXCLUDE (posted_at) FROM outlooks WHERE series = $series AND label = $label AND kind = $kind ORDER BY origin, "date";
