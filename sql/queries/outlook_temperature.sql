-- Observations only, as the mean of the stations.
SELECT "timestamp", minutes, favg(value ORDER BY station) AS value FROM weather
WHERE site = $site AND variable = 'temperature' AND issued_at IS NULL
GROUP BY "timestamp", minutes ORDER BY "timestamp";
