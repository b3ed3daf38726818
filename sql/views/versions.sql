-- Every version of every issue.
CREATE OR REPLACE VIEW versions AS
SELECT series, label, lane, day, target_day, version, issued_at, reason, status, weather, notes, events, newest
FROM (SELECT *, true AS newest FROM issues UNION ALL BY NAME SELECT *, false AS newest FROM earlier_issues);

-- The version of each issue that is scored: what was first issued, which no reissue can flatter.
CREATE OR REPLACE VIEW first_issues AS
SELECT *, NOT newest AS reissued FROM versions
SEMI JOIN (SELECT series, label, lane, day, first_version AS version FROM issues) USING (series, label, lane, day, version);

CREATE OR REPLACE VIEW reissued AS
SELECT series, label, lane, day, first_version AS version FROM issues WHERE version > first_version;

CREATE OR REPLACE VIEW first_intervals AS
SELECT * FROM issued_intervals ANTI JOIN reissued USING (series, label, lane, day)
UNION ALL BY NAME SELECT * EXCLUDE (version) FROM earlier_intervals SEMI JOIN reissued USING (series, label, lane, day, version);

CREATE OR REPLACE VIEW first_predictions AS
SELECT * FROM predictions ANTI JOIN reissued USING (series, label, lane, day)
UNION ALL BY NAME SELECT * EXCLUDE (version) FROM earlier_predictions SEMI JOIN reissued USING (series, label, lane, day, version);

-- The error of the combined forecast, and of each predictor, rule and baseline, wherever an actual arrived.
CREATE OR REPLACE VIEW errors AS
WITH scored AS NOT MATERIALIZED (
    SELECT f.*, target_day, status, weather, timezone(timezone, "timestamp") AS local_time
    FROM first_intervals f JOIN first_issues USING (series, label, lane, day) JOIN series USING (series)
)
SELECT *, value - actual AS error, percent_error_of(value, actual) AS percent_error
FROM (
    SELECT series, label, lane, day, target_day, "timestamp", local_time, status, weather,
        'combined' AS name, 'combined' AS kind, forecast AS value, actual
    FROM scored
    UNION ALL
    SELECT series, label, lane, day, target_day, "timestamp", local_time, status, weather,
        name, kind, value, actual
    FROM first_predictions JOIN scored USING (series, label, lane, day, "timestamp")
)
WHERE value IS NOT NULL AND actual IS NOT NULL;

CREATE OR REPLACE VIEW daily_errors AS
SELECT
    series, label, lane, day, target_day, name, kind,
    mape_of(value, actual) AS mape,
    mae_of(value, actual) AS mae,
    max_error_of(value, actual) AS max_error,
    count(*) AS intervals,
    count(*) FILTER (actual = 0) AS zero_actuals
FROM errors
GROUP BY ALL;
