-- "batch" takes the place of the stored events. States that learned from a time whose events changed are
-- dropped, with those of the series that "ties" (total, part) join to them. "members" are (series, site).
-- Returns the series whose latest forecast such an event falls on.
CREATE OR REPLACE TEMP TABLE touched AS
WITH RECURSIVE
old AS (SELECT site, series, kind, since, until, share, amount FROM events),
new AS (SELECT site, series, kind, since, until, share, amount FROM batch),
direct AS (
    SELECT m.series, since, if(kind = 'exclude', NULL, coalesce(until, 'infinity')) AS until
    FROM ((FROM old EXCEPT ALL FROM new) UNION ALL (FROM new EXCEPT ALL FROM old)) e
    JOIN members m ON e.series = m.series OR e.series IS NULL AND e.site = m.site
),
totals AS (FROM direct UNION SELECT total, since, until FROM totals JOIN ties ON series = part),
parts AS (FROM direct UNION SELECT part, since, until FROM parts JOIN ties ON series = total)
SELECT *, timezone(timezone, since)::DATE AS first_day FROM (FROM totals UNION FROM parts) JOIN series USING (series);

DELETE FROM checkpoints c USING touched t WHERE c.series = t.series AND label = 'production' AND c.day >= first_day;
DELETE FROM outlook_trials o USING touched t WHERE o.series = t.series AND label = 'production' AND origin >= first_day;
DELETE FROM events;
INSERT INTO events BY NAME FROM batch;

WITH latest AS (SELECT series, max(day) AS day FROM issues WHERE label = 'production' GROUP BY series)
SELECT DISTINCT series, day FROM issued_intervals JOIN latest USING (series, day) JOIN touched USING (series)
WHERE label = 'production' AND "timestamp" + to_minutes(minutes) > since AND "timestamp" < until
ORDER BY series;
