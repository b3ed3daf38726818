-- The rows of each of "chosen" (site, place, since, until), with their parts in weather_checksums.
SELECT place, source, variable, station, issued_at IS NOT NULL AS is_forecast,
    epoch_ms("timestamp") // 1000 AS start, round(60 * minutes)::BIGINT AS seconds, value,
    coalesce(epoch_ms(issued_at) // 1000, 0) AS issued,
    hash(hash(source, variable, station, "timestamp", minutes, value, issued_at)) AS hash
FROM weather JOIN chosen USING (site)
WHERE "timestamp" >= chosen.since AND "timestamp" < chosen.until AND "timestamp" >= $earliest;
