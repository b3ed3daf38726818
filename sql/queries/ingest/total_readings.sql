-- The sum of "parts" wherever all have a reading of the same interval, over the span recorded after $after.
WITH own AS (FROM load SEMI JOIN parts USING (series)),
fresh AS (SELECT min("timestamp") AS since, max(recorded_at) AS recorded_at FROM own WHERE recorded_at > $after)
SELECT "timestamp", minutes, round(fsum(value), 9) AS value, (SELECT recorded_at FROM fresh) AS recorded_at
FROM own WHERE "timestamp" >= (SELECT since FROM fresh)
GROUP BY "timestamp", minutes HAVING count(*) = (SELECT count(*) FROM parts)
ORDER BY "timestamp";
