-- Without the stretches that events exclude.
SELECT "timestamp", minutes, value FROM load l
WHERE series = $series AND "timestamp" >= $since AND "timestamp" < $until AND NOT EXISTS (
    FROM events e
    WHERE kind = 'exclude' AND l."timestamp" >= e.since AND l."timestamp" < e.until
        AND coalesce(e.series = $series, e.site = (SELECT site FROM series_origins WHERE series = $series))
)
ORDER BY "timestamp";
