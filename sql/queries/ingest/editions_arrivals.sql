-- When each file first came, under whatever name.
SELECT site, channel, item, min(first) AS arrival
FROM (SELECT *, min(arrival) OVER (PARTITION BY site, channel, digest) AS first FROM editions) GROUP BY ALL;
