-- The rows of unknown origin that are as "fresh" gives them, in the table or among its revisions.
WITH unowned AS (
    SELECT *, rowid AS place, false AS revised FROM {table} WHERE import_id IS NULL
    UNION ALL BY NAME SELECT *, rowid AS place, true AS revised FROM {revisions} WHERE import_id IS NULL
)
SELECT place, revised, "timestamp", {recorded} AS recorded_at FROM unowned a
SEMI JOIN fresh b ON {same_line} AND a."timestamp" = b."timestamp" AND a.minutes = b.minutes AND a.value = b.value
    AND ({issued} IS NOT NULL) = $forecasts AND coalesce(b.issued_at, {issued}) IS NOT DISTINCT FROM {issued};
