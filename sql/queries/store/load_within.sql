SELECT place, "timestamp", minutes, value FROM load JOIN chosen USING (series)
WHERE "timestamp" >= chosen.since AND "timestamp" < chosen.until AND "timestamp" >= $earliest
ORDER BY place, "timestamp";
