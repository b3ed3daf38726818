-- "batch" holds readings. Of several for one time, one "counts"; readings_repeat sees to the others.
-- Returns each series' span of new or corrected readings.
CREATE OR REPLACE TEMP TABLE given (
    series VARCHAR, "timestamp" TIMESTAMPTZ, minutes DOUBLE, value DOUBLE, counts BOOLEAN, import_id INTEGER
);
INSERT INTO given BY NAME FROM batch;

-- As constants, they let DuckDB skip the rest of the history.
SET VARIABLE earliest = (SELECT min("timestamp") FROM given);
SET VARIABLE latest = (SELECT max("timestamp" + to_seconds(minutes * 60)) FROM given);

CREATE OR REPLACE TEMP TABLE nearby AS
FROM load SEMI JOIN (SELECT DISTINCT series FROM given) USING (series)
WHERE "timestamp" > getvariable('earliest') - INTERVAL 32 DAY AND "timestamp" < getvariable('latest')
    AND epoch("timestamp") + minutes * 60 > epoch(getvariable('earliest'));

CREATE OR REPLACE TEMP TABLE changed AS
SELECT * EXCLUDE (counts), epoch("timestamp") + minutes * 60 AS ends
FROM (FROM given WHERE counts) ANTI JOIN nearby USING (series, "timestamp", minutes, value);

-- A reading replaces all that it overlaps, so that two steps never cover the same time.
CREATE OR REPLACE TEMP TABLE replaced AS
SELECT old.*, new.import_id AS replaced_by FROM nearby old
ASOF JOIN (FROM changed SEMI JOIN nearby USING (series)) new
    ON old.series = new.series AND old."timestamp" + to_seconds(old.minutes * 60) > new."timestamp"
WHERE new.ends > epoch(old."timestamp");

INSERT INTO load_revisions BY NAME SELECT * EXCLUDE (replaced_by), now() AS replaced_at FROM replaced;
DELETE FROM load USING replaced WHERE load.series = replaced.series AND load."timestamp" = replaced."timestamp";
INSERT INTO load BY NAME SELECT * EXCLUDE (ends), now() AS recorded_at FROM changed ORDER BY series, "timestamp";

SELECT series, count(*) AS readings, min("timestamp") AS since, to_timestamp(max(ends)) AS until
FROM changed GROUP BY series ORDER BY series;
