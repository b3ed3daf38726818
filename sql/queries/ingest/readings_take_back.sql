-- Deletes the rows of the imports in "undone" (import_id), but for those that another file gave too.
-- Leaves the revisions that lay under them in "buried", for readings_restore.
UPDATE {table} SET confirmed_by = NULL WHERE confirmed_by IN (FROM undone);
UPDATE {revisions} SET confirmed_by = NULL WHERE confirmed_by IN (FROM undone);
UPDATE {table} SET import_id = confirmed_by, confirmed_by = NULL WHERE import_id IN (FROM undone) AND confirmed_by > 0;
UPDATE {revisions} SET import_id = confirmed_by, confirmed_by = NULL
WHERE import_id IN (FROM undone) AND confirmed_by > 0;

CREATE OR REPLACE TEMP TABLE gone AS FROM {table} WHERE import_id IN (FROM undone);
DELETE FROM {table} WHERE import_id IN (FROM undone);
DELETE FROM {revisions} WHERE import_id IN (FROM undone);

CREATE OR REPLACE TEMP TABLE buried AS
WITH under AS (
    SELECT a.place FROM (SELECT *, rowid AS place, {hours} FROM {revisions} WHERE withdrawn_by IS NULL) a
    SEMI JOIN (SELECT *, {hours} FROM gone) b ON {overlap}
)
SELECT *, rowid AS place, {rank} AS rank
FROM {revisions} WHERE rowid IN (FROM under) OR withdrawn_by IN (FROM undone);

SELECT {owner} AS series, count(*) AS readings, min("timestamp") AS since,
    max("timestamp" + to_seconds(minutes * 60)) AS until
FROM gone GROUP BY ALL;
