SELECT place, epoch_ms("timestamp") // 1000 AS start, round(60 * minutes)::BIGINT AS seconds, value
FROM load JOIN chosen USING (series)
WHERE "timestamp" >= chosen.since AND "timestamp" < chosen.until AND "timestamp" >= $earliest;
