-- After a merge: the rest of "given". What another file gave too is marked as confirmed, and what a later
-- row overruled is kept as a revision.
SET VARIABLE earliest = (SELECT min("timestamp") FROM given);

CREATE OR REPLACE TEMP TABLE rest AS
SELECT a.*, b.rowid AS place, b.confirmed_by IS NULL AND theirs.item <> ours.item AS confirms
FROM (SELECT * EXCLUDE (counts) FROM given) a
LEFT JOIN (SELECT *, rowid FROM {table} WHERE "timestamp" >= getvariable('earliest')) b ON {identical}
LEFT JOIN imports ours ON ours.import_id = a.import_id
LEFT JOIN imports theirs ON theirs.import_id = b.import_id
WHERE place IS NULL OR confirms;

CREATE OR REPLACE TEMP TABLE confirmed AS
SELECT place, min(import_id) AS import_id FROM rest WHERE confirms GROUP BY place;
UPDATE {table} a SET confirmed_by = c.import_id FROM confirmed c WHERE a.rowid = c.place;

CREATE OR REPLACE TEMP TABLE overruled AS
SELECT DISTINCT * EXCLUDE (place, confirms) FROM (FROM rest WHERE place IS NULL) a
ANTI JOIN (FROM {revisions} WHERE "timestamp" >= getvariable('earliest') AND withdrawn_by IS NULL) b ON {identical};
INSERT INTO {revisions} BY NAME SELECT *, now() AS replaced_at FROM overruled;

-- A file that corrects what lies buried puts the right value just above it, so that no undo brings that back.
CREATE OR REPLACE TEMP TABLE mended AS
WITH buried AS (FROM {revisions} WHERE "timestamp" >= getvariable('earliest') AND withdrawn_by IS NULL),
own AS (
    SELECT a.* EXCLUDE (place, confirms), max(b.replaced_at) AS replaced_at, max(b.import_id) AS corrected
    FROM (FROM rest WHERE place IS NULL) a JOIN buried b ON {same} AND a."timestamp" = b."timestamp" AND a.value <> b.value
    SEMI JOIN own_imports('rest') o ON o.import_id = a.import_id AND o.earlier = b.import_id
    GROUP BY ALL
)
SELECT a.* EXCLUDE (corrected) FROM own a ANTI JOIN buried b ON {identical} AND b.import_id > a.corrected;
INSERT INTO {revisions} BY NAME FROM mended;

UPDATE imports i SET repeated = repeated + n
FROM (
    SELECT import_id, count(*) AS n
    FROM (SELECT import_id FROM confirmed UNION ALL SELECT import_id FROM overruled UNION ALL SELECT import_id FROM mended) GROUP BY ALL
) r
WHERE i.import_id = r.import_id;
