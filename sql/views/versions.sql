-- Every version of every issue.
CREATE OR REPLACE VIEW versions AS
SELECT series, label, lane, day, target_day, version, issued_at, reason, status, weather, notes, events, newest
FROM (SELECT *, true AS newest FROM issues UNION ALL BY NAME SELECT *, false AS newest FROM earlier_issues);

-- The intervals and predictions of what was first issued, by which forecasts are scored.
CREATE OR REPLACE VIEW first_intervals AS
SELECT * FROM issued_intervals ANTI JOIN earlier_issues USING (series, label, lane, day)
UNION ALL BY NAME SELECT * EXCLUDE (version) FROM earlier_intervals WHERE version = 1;

CREATE OR REPLACE VIEW first_predictions AS
SELECT * FROM predictions ANTI JOIN earlier_issues USING (series, label, lane, day)
UNION ALL BY NAME SELECT * EXCLUDE (version) FROM earlier_predictions WHERE version = 1;
