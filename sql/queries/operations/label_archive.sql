-- "moves" (series, label, archive): production's days that the label has too are copied to the archive.
-- Returns those issues.
CREATE OR REPLACE TEMP TABLE promoted AS
SELECT DISTINCT series, label, archive, day FROM issues JOIN moves USING (series, label);

CREATE OR REPLACE TEMP TABLE copied AS SELECT series, 'production' AS label, day, archive FROM promoted;
INSERT INTO issues BY NAME SELECT t.* REPLACE (archive AS label) FROM issues t JOIN copied USING (series, label, day);
INSERT INTO issued_intervals BY NAME SELECT t.* REPLACE (archive AS label) FROM issued_intervals t JOIN copied USING (series, label, day);
INSERT INTO predictions BY NAME SELECT t.* REPLACE (archive AS label) FROM predictions t JOIN copied USING (series, label, day);
INSERT INTO issued_weather BY NAME SELECT t.* REPLACE (archive AS label) FROM issued_weather t JOIN copied USING (series, label, day);
INSERT INTO earlier_issues BY NAME SELECT t.* REPLACE (archive AS label) FROM earlier_issues t JOIN copied USING (series, label, day);
INSERT INTO earlier_intervals BY NAME SELECT t.* REPLACE (archive AS label) FROM earlier_intervals t JOIN copied USING (series, label, day);
INSERT INTO earlier_predictions BY NAME SELECT t.* REPLACE (archive AS label) FROM earlier_predictions t JOIN copied USING (series, label, day);
INSERT INTO earlier_weather BY NAME SELECT t.* REPLACE (archive AS label) FROM earlier_weather t JOIN copied USING (series, label, day);

SELECT series, label, lane, day, version > first_version AS reissued FROM issues SEMI JOIN copied USING (series, label, day);
