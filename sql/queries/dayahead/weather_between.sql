SELECT site, variable, station, "timestamp", minutes, value, issued_at FROM weather JOIN sites USING (site)
WHERE "timestamp" >= since AND "timestamp" < until
    AND (variable NOT IN ('temperature', 'temperature_max', 'temperature_min') OR value BETWEEN $coldest AND $hottest)
ORDER BY "timestamp";
