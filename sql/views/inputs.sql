-- The record of each issue's newest version: whether each input was used, estimated, distrusted or absent.
CREATE OR REPLACE VIEW inputs AS
SELECT series, label, lane, day, target_day, status,
    unnest(from_json(inputs, '[{"input": "VARCHAR", "use": "VARCHAR", "note": "VARCHAR"}]'), recursive := true)
FROM issues;
