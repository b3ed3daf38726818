{carried}
SELECT id, content, series, day, lane, version, target_day, status, held
FROM outbox JOIN carried USING (series, day, lane, version) WHERE output = $output ORDER BY id;
