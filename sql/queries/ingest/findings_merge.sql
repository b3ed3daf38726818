-- Returns the findings that are news. One that overlaps an older one of its kind takes its place.
CREATE OR REPLACE TEMP TABLE changed AS
SELECT DISTINCT * FROM batch ANTI JOIN findings USING (series, source, kind, since, until, detail);

DELETE FROM findings f USING changed c
WHERE f.series = c.series AND f.source = c.source AND f.kind = c.kind AND f.kind <> 'temperature'
    AND (f.since < c.until AND c.since < f.until OR f.kind = 'unreadable' AND f.detail = c.detail);
INSERT INTO findings BY NAME SELECT *, now() AS found_at FROM changed;

FROM changed ORDER BY series, since;
