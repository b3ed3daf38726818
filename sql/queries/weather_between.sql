SELECT variable, station, "timestamp", minutes, value, issued_at FROM weather
WHERE site = $site AND "timestamp" >= $since AND "timestamp" < $until
ORDER BY "timestamp";
