-- "batch" holds observations. A corrected one replaces the old.
CREATE OR REPLACE TEMP TABLE changed AS
SELECT * FROM batch
ANTI JOIN (FROM weather WHERE issued_at IS NULL) USING (site, variable, station, "timestamp", minutes, value);

DELETE FROM weather w USING changed c
WHERE w.issued_at IS NULL AND w.site = c.site AND w.variable = c.variable AND w.station = c.station
    AND w."timestamp" = c."timestamp";
INSERT INTO weather BY NAME FROM changed;

SELECT site AS owner, count(*) AS readings FROM changed GROUP BY site;
