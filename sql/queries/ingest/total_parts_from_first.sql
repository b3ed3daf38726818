-- Each part that joined one of "totals" later counts from its first reading.
UPDATE total_parts p SET since = (SELECT min("timestamp") FROM load WHERE load.series = p.series)
WHERE total IN (FROM totals) AND since IS NOT NULL;
