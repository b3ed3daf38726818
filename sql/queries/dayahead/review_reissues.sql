-- Every version of the 20 latest issues of a series that were issued again.
WITH again AS (
    SELECT series, label, lane, day FROM issues
    WHERE series = $series AND label = $label AND version > 1 ORDER BY day DESC, lane LIMIT 20
),
peaks AS (
    SELECT series, label, lane, day, version, max(forecast) AS peak
    FROM earlier_intervals JOIN again USING (series, label, lane, day) GROUP BY ALL
    UNION ALL
    SELECT series, label, lane, day, version, max(forecast)
    FROM issued_intervals JOIN again USING (series, label, lane, day)
    JOIN issues USING (series, label, lane, day) GROUP BY ALL
)
SELECT target_day, lane, version, issued_at, status, reason, notes, peak
FROM versions JOIN peaks USING (series, label, lane, day, version)
ORDER BY day DESC, lane, version DESC;
