-- Brings back the "buried" revisions that neither a current row nor a later revision overlaps.
SET VARIABLE earliest = (SELECT min("timestamp") - INTERVAL 32 DAY FROM buried);
SET VARIABLE latest = (SELECT max("timestamp") + INTERVAL 32 DAY FROM buried);

DELETE FROM buried WHERE place IN (
    SELECT place FROM (SELECT *, {hours} FROM buried) a
    SEMI JOIN (
        SELECT *, {hours} FROM {table} SEMI JOIN buried USING ({owner})
        WHERE "timestamp" BETWEEN getvariable('earliest') AND getvariable('latest')
    ) b ON {overlap}
);

CREATE OR REPLACE TEMP TABLE restored AS
FROM buried WHERE place NOT IN (
    SELECT a.place FROM (SELECT *, {hours} FROM buried) a
    SEMI JOIN (SELECT *, {hours} FROM buried) b ON {overlap} AND b.rank < a.rank
);
INSERT INTO {table} BY NAME SELECT * EXCLUDE (replaced_at, withdrawn_by, place, rank) FROM restored;
DELETE FROM {revisions} WHERE rowid IN (SELECT place FROM restored);

SELECT {owner} AS series, count(*) AS readings, min("timestamp") AS since,
    max("timestamp" + to_seconds(minutes * 60)) AS until
FROM restored GROUP BY ALL;
