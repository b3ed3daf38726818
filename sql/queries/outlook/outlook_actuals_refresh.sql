-- Sets actuals from "fresh" (date, actual), and returns the origins whose scores this changes.
UPDATE outlooks SET actual = fresh.actual FROM fresh
WHERE series = $series AND label = $label AND kind = $kind
    AND outlooks."date" = fresh."date"::DATE AND outlooks.actual IS DISTINCT FROM fresh.actual
RETURNING origin;
