-- The names under which the readings that the file $item gave last have come, the first one first.
SELECT site, channel, digest, item FROM editions
SEMI JOIN (
    FROM editions WHERE item = $item QUALIFY arrival = max(arrival) OVER (PARTITION BY site, channel)
) USING (site, channel, digest)
ORDER BY arrival;
