-- Plausible observations only, as the mean of the series' stations.
SELECT "timestamp", minutes, favg(value ORDER BY station) AS value FROM weather
WHERE site = $site AND variable = 'temperature' AND issued_at IS NULL AND value BETWEEN $coldest AND $hottest
    AND ($stations::VARCHAR[] IS NULL OR station = '' OR list_contains($stations::VARCHAR[], station))
GROUP BY "timestamp", minutes ORDER BY "timestamp";
