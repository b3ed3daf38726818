-- A file is read again by the next run, and a feed is asked again from where its answer began.
UPDATE imports SET undone_at = now() WHERE import_id IN (FROM undone);

-- Its readings are news again, also under the names of copies, unless one of those still stands.
DELETE FROM editions WHERE (site, channel, digest) IN (
    SELECT (site, channel, digest) FROM imports GROUP BY site, channel, digest
    HAVING bool_or(import_id IN (FROM undone)) AND bool_and(undone_at IS NOT NULL)
);

CREATE OR REPLACE TEMP TABLE sources AS
SELECT site, channel, item, min(since) AS since FROM imports SEMI JOIN undone USING (import_id) GROUP BY ALL;

UPDATE source_marks m SET
    fingerprint = if(m.until IS NULL, split_part(fingerprint, ' ', 1), fingerprint),
    until = if(m.until IS NULL, NULL, least(m.until, s.since))
FROM sources s WHERE m.site = s.site AND m.channel = s.channel AND m.item = s.item;
