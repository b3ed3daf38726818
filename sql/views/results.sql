-- All that outputs can carry, a row for each version. An outlook's day is its origin, and a plan has no series.
CREATE OR REPLACE VIEW results AS
SELECT 'forecasts' AS content, series, day, lane, version, newest, target_day, issued_at, status, notes, reason, posted_at
FROM (SELECT *, true AS newest FROM issues UNION ALL BY NAME SELECT *, false AS newest FROM earlier_issues)
WHERE label = 'production'
UNION ALL
SELECT kind, series, origin, '', 1, true, origin, issued_at, status, notes, '', posted_at
FROM outlooks WHERE label = 'production' AND "date" = origin + 1
UNION ALL
SELECT 'harvest', '', as_of, '', 1, true, as_of, NULL, 'ok', '', '', max(posted_at) FROM harvest_plans GROUP BY as_of;
