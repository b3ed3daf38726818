-- Vintages of outside load forecasts, by the rules of weather_forecasts_merge.
CREATE OR REPLACE TEMP TABLE nearby AS
SELECT *, rowid AS place FROM outside_forecasts WHERE "timestamp" >= (SELECT min("timestamp") FROM batch);

CREATE OR REPLACE TEMP TABLE given AS
WITH newest AS (
    SELECT series, name, "timestamp", max(issued_at) AS issued_at, arg_max(value, issued_at) AS value
    FROM nearby GROUP BY ALL
)
SELECT series, name, "timestamp", minutes, b.value, import_id, coalesce(counts, true) AS counts,
    coalesce(b.issued_at, CASE
        WHEN n.value IS NULL THEN if_new WHEN n.value = b.value THEN n.issued_at ELSE greatest(if_changed, n.issued_at)
    END) AS issued_at
FROM (FROM batch UNION ALL BY NAME SELECT NULL::INTEGER AS import_id, true AS counts WHERE false) b
LEFT JOIN newest n USING (series, name, "timestamp");

CREATE OR REPLACE TEMP TABLE changed AS
SELECT DISTINCT ON (series, name, "timestamp", issued_at) * EXCLUDE (counts) FROM (FROM given WHERE counts)
ANTI JOIN nearby USING (series, name, "timestamp", minutes, value, issued_at);

CREATE OR REPLACE TEMP TABLE replaced AS
SELECT n.*, c.import_id AS replaced_by FROM nearby n JOIN changed c USING (series, name, "timestamp", issued_at);

INSERT INTO outside_revisions BY NAME SELECT * EXCLUDE (place, replaced_by), now() AS replaced_at FROM replaced;
DELETE FROM outside_forecasts WHERE rowid IN (SELECT place FROM replaced);
INSERT INTO outside_forecasts BY NAME FROM changed;

SELECT series AS owner, count(*) AS readings FROM changed GROUP BY series;
