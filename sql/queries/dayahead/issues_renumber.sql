-- The issues that took the place of the "superseded" ones follow them. MLflow is told of no day twice.
UPDATE issues i SET version = e.version + 1, issued_at = $now, reason = $reason, first_version = e.first_version,
    posteriors_tracked = e.posteriors_tracked, errors_tracked = e.errors_tracked
FROM (FROM earlier_issues SEMI JOIN superseded USING (series, label, lane, day, version)) e
WHERE i.series = e.series AND i.label = e.label AND i.lane = e.lane AND i.day = e.day;
