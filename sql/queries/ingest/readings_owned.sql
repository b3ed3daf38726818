-- The stored rows that may have come from one file, which now gives "fresh". Those of unknown origin are
-- looked for near its span, or everywhere if the source had no other file. "at" is the time by which a
-- file rolls on: that of the issue if it names one.
WITH own AS (
    SELECT import_id, coalesce(ends_with(fingerprint, $version) OR $unchanged AND digest IN (SELECT digest FROM copies), false) AS this_version
    FROM imports WHERE site = $site AND channel = $channel AND (item = $item OR digest IN (SELECT digest FROM copies))
),
found AS (
    SELECT a.*, a.rowid AS place, {issued} AS issue, own.this_version, lines.named IS NOT NULL AS named,
        if($by_issue, issue, "timestamp") AS "at"
    FROM {table} a LEFT JOIN own USING (import_id)
    LEFT JOIN (SELECT DISTINCT {line}, true AS named FROM fresh) lines USING ({line})
    WHERE own.import_id IS NOT NULL OR confirmed_by IN (SELECT import_id FROM own)
        OR a.import_id IS NULL AND named AND (issue IS NOT NULL) = $forecasts
            AND ($sole OR "at" BETWEEN $since - INTERVAL 3 DAY AND $until + INTERVAL 3 DAY)
)
SELECT place, "at", named, import_id IS NULL AS unknown, coalesce(this_version, false) AS this_version,
    issue IS NOT DISTINCT FROM max(issue) OVER (PARTITION BY {line}, "timestamp") AS newest,
    b.repeats IS NULL AS stale
FROM (SELECT *, if($by_issue, issue, 'epoch') AS issued FROM found) a
LEFT JOIN (
    SELECT DISTINCT {line}, "timestamp", minutes, value, coalesce(issued_at, 'epoch') AS issued, true AS repeats FROM fresh
) b USING ({line}, "timestamp", minutes, value, issued);
