-- "moves" (series, label, archive): the label's days become production's next versions, after label_archive and
-- issues_supersede have made room. "promotion" has its moment and reason.
DELETE FROM predictions t USING copied c WHERE t.series = c.series AND t.label = c.label AND t.day = c.day;
DELETE FROM issued_weather t USING copied c WHERE t.series = c.series AND t.label = c.label AND t.day = c.day;
UPDATE issues t SET label = 'production', posted_at = NULL FROM moves m WHERE t.series = m.series AND t.label = m.label;
UPDATE issued_intervals t SET label = 'production' FROM moves m WHERE t.series = m.series AND t.label = m.label;
UPDATE predictions t SET label = 'production' FROM moves m WHERE t.series = m.series AND t.label = m.label;
UPDATE issued_weather t SET label = 'production' FROM moves m WHERE t.series = m.series AND t.label = m.label;

UPDATE checkpoints t SET label = CASE WHEN t.label = 'production' THEN p.archive ELSE 'production' END
FROM promoted p WHERE t.series = p.series AND t.day = p.day AND t.label IN ('production', p.label);

-- What an interrupted night left waiting would otherwise be issued a second time.
UPDATE held_issues t SET label = p.archive
FROM promoted p WHERE t.series = p.series AND t.day = p.day AND t.label = 'production';
UPDATE held_intervals t SET label = p.archive
FROM promoted p WHERE t.series = p.series AND t.day = p.day AND t.label = 'production';

UPDATE issues i SET version = 1, first_version = 1
FROM promoted p WHERE i.series = p.series AND i.day = p.day AND i.label = 'production';
UPDATE issues i SET version = e.version + 1, first_version = e.version + 1, reason = promotion.reason,
    issued_at = greatest(promotion.moment, e.issued_at, i.issued_at)
FROM promotion, (
    SELECT series, lane, day, max(version) AS version, max(issued_at) AS issued_at
    FROM earlier_issues SEMI JOIN promoted USING (series, day) WHERE label = 'production' GROUP BY ALL
) e
WHERE i.series = e.series AND i.lane = e.lane AND i.day = e.day AND i.label = 'production';

SELECT series, count(*) AS days, min(day) AS first, max(day) AS last FROM promoted GROUP BY series ORDER BY series;
