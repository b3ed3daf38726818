-- The issues of the last run day of "chosen" (series, has_events), where events are or were in force.
SELECT series, day, target_day, declared FROM issues JOIN chosen USING (series)
WHERE label = 'production'
QUALIFY day = max(day) OVER (PARTITION BY series) AND declared IS NOT NULL AND (has_events OR declared <> '[]');
