-- The series whose last run day is not ok, and for whose site data has come since its state was made.
WITH latest AS (
    FROM issues WHERE label = 'production' QUALIFY day = max(day) OVER (PARTITION BY series)
)
SELECT DISTINCT series FROM latest JOIN chosen USING (series) LEFT JOIN checkpoints USING (series, label, lane, day)
WHERE status <> 'ok' AND EXISTS (FROM imports i WHERE i.site = chosen.site AND i.imported_at > coalesce(made_at, '-infinity'));
