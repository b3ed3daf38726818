-- "batch" holds readings. Of several for one time, one "counts" and the others are kept as revisions.
-- Returns each series' span of new or corrected readings.
CREATE OR REPLACE TEMP TABLE changed AS
SELECT series::VARCHAR AS series, "timestamp", minutes, value, "timestamp" + to_seconds(minutes * 60) AS ends
FROM (FROM batch WHERE counts)
ANTI JOIN load USING (series, "timestamp", minutes, value);

CREATE OR REPLACE TEMP TABLE merged AS
SELECT series, count(*) AS readings, min("timestamp") AS since, max(ends) AS until FROM changed GROUP BY series;

-- A reading replaces all that it overlaps, so that two steps never cover the same time.
CREATE OR REPLACE TEMP TABLE replaced AS
SELECT old.* FROM (
    SELECT load.* FROM load JOIN merged USING (series)
    WHERE "timestamp" > since - INTERVAL 32 DAY AND "timestamp" < until
) old
ASOF JOIN changed new ON old.series = new.series AND old."timestamp" + to_seconds(old.minutes * 60) > new."timestamp"
WHERE new.ends > old."timestamp";

INSERT INTO load_revisions SELECT *, now() FROM replaced;
DELETE FROM load USING replaced WHERE load.series = replaced.series AND load."timestamp" = replaced."timestamp";
INSERT INTO load SELECT series, "timestamp", minutes, value, now() FROM changed ORDER BY series, "timestamp";

INSERT INTO load_revisions
SELECT DISTINCT series, "timestamp", minutes, value, now(), now() FROM (FROM batch WHERE NOT counts)
ANTI JOIN load USING (series, "timestamp", minutes, value)
ANTI JOIN load_revisions USING (series, "timestamp", minutes, value);

FROM merged ORDER BY series;
