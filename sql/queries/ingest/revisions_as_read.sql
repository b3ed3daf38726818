-- Leaves the revisions that a source gave under its present settings in "buried", for readings_restore.
CREATE OR REPLACE TEMP TABLE buried AS
SELECT *, rowid AS place, {rank} AS rank FROM {revisions} WHERE withdrawn_by IS NULL AND import_id IN (
    SELECT import_id FROM imports WHERE site = $site AND channel = $channel AND starts_with(fingerprint, $reading)
);
