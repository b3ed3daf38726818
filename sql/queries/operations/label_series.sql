SELECT DISTINCT series FROM (
    SELECT series, label FROM issues
    UNION ALL SELECT series, label FROM held_issues
    UNION ALL SELECT series, label FROM outlooks
)
WHERE list_contains($series, series) AND label = $label ORDER BY series;
