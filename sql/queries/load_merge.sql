-- "batch" holds one series' readings. Returns the span of those that are new or corrected.
CREATE OR REPLACE TEMP TABLE changed AS
SELECT * FROM batch ANTI JOIN load USING (series, "timestamp", minutes, value);

INSERT INTO load_revisions SELECT load.*, now() FROM load SEMI JOIN changed USING (series, "timestamp");
DELETE FROM load USING changed WHERE load.series = changed.series AND load."timestamp" = changed."timestamp";
INSERT INTO load SELECT series, "timestamp", minutes, value, now() FROM changed ORDER BY series, "timestamp";

SELECT series, count(*) AS readings, min("timestamp") AS since,
    max("timestamp" + to_seconds(minutes * 60)) AS until
FROM changed GROUP BY series;
