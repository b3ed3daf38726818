-- "copies" (site, channel, digest, withdrawn_by, reading) are the earlier readings of a file that now gives "fresh".
CREATE OR REPLACE TEMP TABLE own AS
SELECT DISTINCT import_id, withdrawn_by, reading FROM imports JOIN copies USING (site, channel, digest);

-- No undo may bring back what they gave wrongly.
CREATE OR REPLACE TEMP TABLE stale AS
SELECT a.rowid AS place, own.withdrawn_by FROM {revisions} a JOIN own USING (import_id)
ANTI JOIN fresh b ON {identical} WHERE a.withdrawn_by IS NULL;
UPDATE {revisions} a SET withdrawn_by = stale.withdrawn_by FROM stale WHERE a.rowid = place;
UPDATE imports SET replaced = replaced + (SELECT count(*) FROM stale) WHERE import_id IN (SELECT withdrawn_by FROM stale);

-- What they withdrew holds again if the settings were only put back.
UPDATE {revisions} SET withdrawn_by = NULL WHERE withdrawn_by IN (SELECT import_id FROM own) AND import_id IN (
    SELECT import_id FROM imports WHERE starts_with(fingerprint, (SELECT any_value(reading) FROM own))
);
