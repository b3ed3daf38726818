-- Moves the rows in "misread" (place, withdrawn_by) to the revisions, and returns their spans.
CREATE OR REPLACE TEMP TABLE gone AS SELECT a.*, withdrawn_by FROM {table} a JOIN misread ON a.rowid = place;
INSERT INTO {revisions} BY NAME SELECT *, now() AS replaced_at FROM gone;
DELETE FROM {table} WHERE rowid IN (SELECT place FROM misread);
UPDATE imports SET replaced = replaced + (SELECT count(*) FROM gone) WHERE import_id IN (SELECT withdrawn_by FROM misread);

SELECT {owner} AS series, min("timestamp") AS since, max("timestamp" + to_seconds(minutes * 60)) AS until
FROM gone GROUP BY ALL;
