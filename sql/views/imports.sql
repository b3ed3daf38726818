-- Each import of the table that is named, with the earlier ones of its file, also under a name that it had before.
CREATE OR REPLACE MACRO own_imports(named) AS TABLE
SELECT ours.import_id, theirs.import_id AS earlier
FROM (FROM imports WHERE import_id IN (SELECT import_id FROM query_table(named))) ours
JOIN editions e USING (site, channel, item)
JOIN imports theirs ON theirs.site = e.site AND theirs.channel = e.channel AND theirs.digest = e.digest
WHERE theirs.import_id < ours.import_id;
