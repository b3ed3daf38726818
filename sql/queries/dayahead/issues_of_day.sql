SELECT series, lane, day, version, status, notes FROM issues SEMI JOIN chosen USING (series)
WHERE label = 'production' QUALIFY day = coalesce($day::DATE, max(day) OVER (PARTITION BY series));
