-- For "spans" (series, since, until). Scoring fills them in again from the readings that there are.
UPDATE outlooks o SET
    actual = if(kind = 'monthly' OR "date" BETWEEN s.since::DATE - 1 AND s.until::DATE + 1, NULL, actual),
    month_peak_actual = NULL
FROM spans s
WHERE o.series = s.series AND last_day("date") >= s.since::DATE - 1 AND date_trunc('month', "date") <= s.until::DATE + 1;
