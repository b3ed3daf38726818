SELECT site, variable, station, "timestamp", minutes, value, issued_at FROM weather JOIN sites USING (site)
WHERE "timestamp" >= since AND "timestamp" < until
    -- An impossible forecast may be a good one in another unit, which the models repair.
    AND (issued_at IS NOT NULL OR value BETWEEN $coldest AND $hottest
        OR variable NOT IN ('temperature', 'temperature_max', 'temperature_min'))
ORDER BY "timestamp";
