-- Each series' MAPE over its own days in "spans" (series, label, first, last).
SELECT series, name, avg(percent_error) AS mape
FROM errors JOIN spans USING (series, label)
WHERE day BETWEEN first AND last AND name IN ('combined', 'unreconciled', 'last_week')
GROUP BY ALL;
