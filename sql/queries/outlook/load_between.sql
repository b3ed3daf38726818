SELECT "timestamp", minutes, value FROM load
WHERE series = $series AND "timestamp" >= $since AND "timestamp" < $until
ORDER BY "timestamp";
