SELECT day, lane, count(*) AS members FROM held_issues
WHERE list_contains($series, series) AND label = $label
GROUP BY ALL ORDER BY day;
