-- Days that wait for reconciliation count: an interrupted run has computed them, and its state is theirs.
SELECT series,
    max(day) FILTER (label = $label) AS replay,
    max(day) FILTER (label = 'production') AS production,
    min(day) FILTER (label = $label AND held) AS held_from
FROM (
    SELECT series, label, day, false AS held FROM issues
    UNION ALL SELECT series, label, day, true FROM held_issues
)
WHERE list_contains($series, series) GROUP BY series HAVING replay IS NOT NULL ORDER BY series;
