SELECT day FROM issues WHERE series = $series AND label = $label AND lane = $lane ORDER BY day;
