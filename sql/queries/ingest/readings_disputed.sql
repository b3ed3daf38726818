-- After readings_repeat: the files among "numbers" (import_id) whose news another of them has overruled.
SELECT loser.item AS loser, winner.item AS winner, count(*) AS readings
FROM overruled a JOIN {table} b ON {same} AND a."timestamp" = b."timestamp"
JOIN imports loser ON loser.import_id = a.import_id
JOIN imports winner ON winner.import_id = b.import_id
WHERE b."timestamp" >= getvariable('earliest') AND b.import_id IN (FROM numbers) AND loser.item <> winner.item
GROUP BY ALL ORDER BY readings DESC, loser, winner;
