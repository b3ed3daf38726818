-- The places of the rows in "batch" that their file, one of "repeating", has given before under any of its
-- names. Each comes with the file whose reading counts now, if that differs. Rows without an issue time are
-- held against the newest vintage.
SET VARIABLE earliest = (SELECT min("timestamp") - INTERVAL 32 DAY FROM batch);

WITH checked AS MATERIALIZED (
    SELECT a.*, coalesce({issued}, 'epoch') AS issue, item, digest, misread, seen, is_twin
    FROM batch a JOIN repeating USING (import_id)
),
names AS (
    SELECT r.import_id, e.site, e.channel, e.item
    FROM repeating r JOIN editions own USING (site, channel, item) JOIN editions e
        ON e.site = own.site AND e.channel = own.channel AND e.digest = own.digest
    UNION SELECT import_id, site, channel, item FROM repeating
),
-- The first release did not record which file gave a reading. Those count as import 0.
earlier AS (
    SELECT n.import_id, i.import_id AS giver FROM names n JOIN imports i USING (site, channel, item)
    UNION ALL SELECT import_id, 0 FROM repeating
),
held AS MATERIALIZED (
    SELECT {line}, "timestamp", minutes, value, import_id, confirmed_by, stands, coalesce({issued}, 'epoch') AS issue
    FROM (
        SELECT *, true AS stands FROM {table}
        UNION ALL BY NAME SELECT *, false AS stands FROM {revisions} WHERE withdrawn_by IS NULL
    ) a
    SEMI JOIN checked USING ({owner})
    WHERE "timestamp" >= getvariable('earliest') AND ({issued} IS NOT NULL) = $forecasts
),
gave AS (
    SELECT place FROM checked a SEMI JOIN (
        SELECT {line}, "timestamp", minutes, value, issue, e.import_id
        FROM (SELECT *, unnest([coalesce(import_id, 0), confirmed_by]) AS giver FROM held) JOIN earlier e USING (giver)
    ) b ON {same_line} AND a."timestamp" = b."timestamp" AND a.minutes = b.minutes AND a.value = b.value
        AND a.import_id = b.import_id AND a.issue IN ('epoch', b.issue)
),
mends AS (
    SELECT place FROM checked a
    JOIN held b ON {same_line} AND a."timestamp" = b."timestamp" AND a.value <> b.value AND NOT stands
    SEMI JOIN own_imports('repeating') o ON o.import_id = a.import_id AND o.earlier = b.import_id
),
standing AS (
    FROM held WHERE stands
    UNION ALL BY NAME
    SELECT * REPLACE ('epoch'::TIMESTAMPTZ AS issue) FROM held WHERE stands AND $forecasts
    QUALIFY held.issue = max(held.issue) OVER (PARTITION BY {line}, "timestamp")
),
compared AS (
    SELECT place, a.import_id, a.item, a.digest, misread, seen, is_twin, b.import_id AS holder,
        coalesce(b."timestamp" + to_seconds(60 * b.minutes) > a."timestamp" OR b."timestamp" = a."timestamp", false) AS is_held,
        is_held AND a."timestamp" = b."timestamp" AND a.minutes = b.minutes AND a.value = b.value AS is_same
    FROM (FROM checked WHERE seen OR place IN (FROM gave)) a
    ASOF LEFT JOIN standing b ON {same_line} AND a.issue = b.issue AND a."timestamp" >= b."timestamp"
),
arrivals AS (SELECT DISTINCT site, channel, digest, arrival FROM editions)
-- What was misread is kept, since the revisions that it left were withdrawn.
SELECT place, c.item, seen, is_held AND NOT is_same AS differs,
    is_same OR misread OR is_twin AND NOT is_held OR place IN (FROM mends) AS is_harmless,
    -- What it gave under an earlier name is its own.
    CASE WHEN NOT is_held THEN NULL WHEN e.item IS NOT NULL THEN e.item ELSE i.item END AS holder
FROM compared c LEFT JOIN imports i ON i.import_id = holder
LEFT JOIN editions e ON e.site = i.site AND e.channel = i.channel AND e.digest = i.digest AND e.item = c.item
LEFT JOIN arrivals theirs ON theirs.site = i.site AND theirs.channel = i.channel AND theirs.digest = i.digest
LEFT JOIN arrivals ours ON ours.site = i.site AND ours.channel = i.channel AND ours.digest = c.digest
-- A file whose settings are put back takes its old place: above those that came before it.
WHERE is_twin OR NOT misread OR is_held AND coalesce(theirs.arrival > ours.arrival OR NOT seen, true);
