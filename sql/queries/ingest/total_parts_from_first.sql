-- Each part that joined one of "totals" later, or began after half its parts, counts from its first reading.
UPDATE total_parts p SET since = first FROM (
    SELECT total, series, first, quantile_disc(first, 0.5) OVER (PARTITION BY total) AS usual_first
    FROM total_parts JOIN (SELECT series, min("timestamp") AS first FROM load GROUP BY series) USING (series)
    WHERE total IN (FROM totals)
) f
WHERE p.total = f.total AND p.series = f.series AND (since IS NOT NULL OR first > usual_first);
