SELECT series, source, kind, since, until, count, detail FROM findings
WHERE list_contains($series, series)
QUALIFY row_number() OVER (PARTITION BY series ORDER BY until DESC NULLS LAST, kind) <= 25
ORDER BY series, until DESC NULLS LAST;
