-- Those of "spans" (series) that have no reading left are no longer stored series, nor parts of their block's total.
CREATE OR REPLACE TEMP TABLE emptied AS
SELECT series, site FROM series_origins SEMI JOIN spans USING (series)
ANTI JOIN (SELECT DISTINCT series FROM load SEMI JOIN spans USING (series)) USING (series);

DELETE FROM total_parts p USING emptied e WHERE p.series = e.series AND p.site = e.site;
DELETE FROM likely_renames WHERE series IN (SELECT series FROM emptied) OR former IN (SELECT series FROM emptied);
DELETE FROM series WHERE series IN (SELECT series FROM emptied);
DELETE FROM series_origins WHERE series IN (SELECT series FROM emptied);

SELECT series FROM emptied ORDER BY series;
