-- "batch" takes the place of the stored events. Outlooks' trials and the first release's states, which have no
-- fingerprint, go from the time whose events changed, also for the series that "ties" (total, part) join to
-- them. "members" are (series, site).
CREATE OR REPLACE TEMP TABLE touched AS
WITH RECURSIVE
old AS (SELECT site, series, kind, since, until, share, amount FROM events),
new AS (SELECT site, series, kind, since, until, share, amount FROM batch),
direct AS (
    SELECT m.series, since
    FROM ((FROM old EXCEPT ALL FROM new) UNION ALL (FROM new EXCEPT ALL FROM old)) e
    JOIN members m ON e.series = m.series OR e.series IS NULL AND e.site = m.site
),
totals AS (FROM direct UNION SELECT total, since FROM totals JOIN ties ON series = part),
parts AS (FROM direct UNION SELECT part, since FROM parts JOIN ties ON series = total)
SELECT *, timezone(timezone, since)::DATE AS first_day FROM (FROM totals UNION FROM parts) JOIN series USING (series);

DELETE FROM checkpoints c USING touched t WHERE c.series = t.series AND c.day >= first_day AND made_at IS NULL;
DELETE FROM outlook_trials o USING touched t WHERE o.series = t.series AND label = 'production' AND origin >= first_day;
DELETE FROM events;
INSERT INTO events BY NAME FROM batch;
