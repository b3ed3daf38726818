-- Sets whole months' peaks from "fresh" (month, actual), and returns the origins whose scores this changes.
UPDATE outlooks SET month_peak_actual = fresh.actual FROM fresh
WHERE series = $series AND label = $label AND kind = $kind AND month_peak_1_in_2 IS NOT NULL
    AND date_trunc('month', "date") = fresh.month::DATE AND month_peak_actual IS DISTINCT FROM fresh.actual
RETURNING origin;
