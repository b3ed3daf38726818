-- The readings of each of "chosen" (series, place, since, until), with their parts in load_checksums.
SELECT place, epoch_ms("timestamp") // 1000 AS start, round(60 * minutes)::BIGINT AS seconds, value,
    hash(hash("timestamp", minutes, value)) AS hash
FROM load JOIN chosen USING (series)
WHERE "timestamp" >= chosen.since AND "timestamp" < chosen.until AND "timestamp" >= $earliest;
