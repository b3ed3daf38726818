-- The total's readings from $since on that "sums" does not give: they are "lost" if it gives none for their time.
SELECT l.rowid AS place, "timestamp", s.value IS NULL AS lost FROM load l LEFT JOIN sums s USING ("timestamp", minutes)
WHERE series = $total AND "timestamp" >= $since AND l.value IS DISTINCT FROM s.value;
