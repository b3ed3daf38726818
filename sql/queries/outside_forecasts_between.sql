SELECT name, "timestamp", minutes, value, issued_at FROM outside_forecasts
WHERE series = $series AND "timestamp" >= $since AND "timestamp" < $until;
