-- "moves" (series, label, archive): the label's days become production's, whose own go to the archive.
CREATE OR REPLACE TEMP TABLE promoted AS
SELECT DISTINCT series, label, archive, day FROM issues JOIN moves USING (series, label);

UPDATE issues t SET label = CASE WHEN t.label = 'production' THEN p.archive ELSE 'production' END
FROM promoted p WHERE t.series = p.series AND t.day = p.day AND t.label IN ('production', p.label);

UPDATE issued_intervals t SET label = CASE WHEN t.label = 'production' THEN p.archive ELSE 'production' END
FROM promoted p WHERE t.series = p.series AND t.day = p.day AND t.label IN ('production', p.label);

UPDATE predictions t SET label = CASE WHEN t.label = 'production' THEN p.archive ELSE 'production' END
FROM promoted p WHERE t.series = p.series AND t.day = p.day AND t.label IN ('production', p.label);

UPDATE issued_weather t SET label = CASE WHEN t.label = 'production' THEN p.archive ELSE 'production' END
FROM promoted p WHERE t.series = p.series AND t.day = p.day AND t.label IN ('production', p.label);

UPDATE checkpoints t SET label = CASE WHEN t.label = 'production' THEN p.archive ELSE 'production' END
FROM promoted p WHERE t.series = p.series AND t.day = p.day AND t.label IN ('production', p.label);

UPDATE earlier_issues t SET label = CASE WHEN t.label = 'production' THEN p.archive ELSE 'production' END
FROM promoted p WHERE t.series = p.series AND t.day = p.day AND t.label IN ('production', p.label);

UPDATE earlier_intervals t SET label = CASE WHEN t.label = 'production' THEN p.archive ELSE 'production' END
FROM promoted p WHERE t.series = p.series AND t.day = p.day AND t.label IN ('production', p.label);

UPDATE earlier_predictions t SET label = CASE WHEN t.label = 'production' THEN p.archive ELSE 'production' END
FROM promoted p WHERE t.series = p.series AND t.day = p.day AND t.label IN ('production', p.label);

UPDATE earlier_weather t SET label = CASE WHEN t.label = 'production' THEN p.archive ELSE 'production' END
FROM promoted p WHERE t.series = p.series AND t.day = p.day AND t.label IN ('production', p.label);

-- What an interrupted night left waiting would otherwise be issued a second time.
UPDATE held_issues t SET label = p.archive
FROM promoted p WHERE t.series = p.series AND t.day = p.day AND t.label = 'production';

UPDATE held_intervals t SET label = p.archive
FROM promoted p WHERE t.series = p.series AND t.day = p.day AND t.label = 'production';

SELECT series, count(*) AS days, min(day) AS first, max(day) AS last FROM promoted GROUP BY series ORDER BY series;
