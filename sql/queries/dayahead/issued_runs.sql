-- The unbroken runs of days that need no computing.
SELECT series, lane, min(day) AS first, max(day) AS last
FROM (
    SELECT series, lane, day, day - dense_rank() OVER (PARTITION BY series, lane ORDER BY day)::INTEGER AS run
    FROM (SELECT series, label, lane, day FROM issues UNION ALL SELECT series, label, lane, day FROM held_issues)
    SEMI JOIN chosen USING (series)
    WHERE label = $label
)
GROUP BY series, lane, run
ORDER BY first;
