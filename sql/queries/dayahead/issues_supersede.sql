-- Moves the issues in "again" (series, label, lane, day) to the earlier versions.
CREATE OR REPLACE TEMP TABLE superseded AS
SELECT series, label, lane, day, version FROM issues SEMI JOIN again USING (series, label, lane, day);

INSERT INTO earlier_issues BY NAME FROM issues SEMI JOIN superseded USING (series, label, lane, day);
INSERT INTO earlier_intervals BY NAME FROM issued_intervals JOIN superseded USING (series, label, lane, day);
INSERT INTO earlier_predictions BY NAME FROM predictions JOIN superseded USING (series, label, lane, day);
INSERT INTO earlier_weather BY NAME FROM issued_weather JOIN superseded USING (series, label, lane, day);

DELETE FROM issues WHERE (series, label, lane, day) IN (SELECT (series, label, lane, day) FROM superseded);
DELETE FROM issued_intervals t USING superseded s
WHERE t.series = s.series AND t.label = s.label AND t.lane = s.lane AND t.day = s.day;
DELETE FROM predictions t USING superseded s
WHERE t.series = s.series AND t.label = s.label AND t.lane = s.lane AND t.day = s.day;
DELETE FROM issued_weather t USING superseded s
WHERE t.series = s.series AND t.label = s.label AND t.lane = s.lane AND t.day = s.day;
