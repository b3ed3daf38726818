-- Each set of readings that a file has held, with a "serial" number in the order of reading. "arrival" is that
-- of the original: the same for a file's copies, and for what it gives under other settings.
CREATE TABLE editions (
    site VARCHAR NOT NULL,
    channel VARCHAR NOT NULL,
    item VARCHAR NOT NULL,
    digest VARCHAR NOT NULL,
    arrival INTEGER NOT NULL,
    serial INTEGER NOT NULL,
    is_last BOOLEAN NOT NULL
);
INSERT INTO editions
SELECT site, channel, item, digest, min(min(import_id)) OVER (PARTITION BY site, channel, digest), min(import_id),
    max(import_id) = max(max(import_id)) OVER (PARTITION BY site, channel, item)
FROM imports WHERE undone_at IS NULL AND digest <> '' AND item NOT IN ('feed', 'archive')
GROUP BY site, channel, item, digest;

-- The version by which an issue is scored: its first, or the one that a promotion made.
ALTER TABLE issues ADD COLUMN first_version INTEGER DEFAULT 1;
ALTER TABLE earlier_issues ADD COLUMN first_version INTEGER DEFAULT 1;

-- The events that were in force for an issue, as JSON. They are unknown for earlier issues.
ALTER TABLE issues ADD COLUMN declared VARCHAR;
ALTER TABLE held_issues ADD COLUMN declared VARCHAR;
ALTER TABLE earlier_issues ADD COLUMN declared VARCHAR;

-- Days whose actuals changed after MLflow was sent their errors. Earlier releases kept no such record.
CREATE TABLE outdated_curves (series VARCHAR NOT NULL, label VARCHAR NOT NULL, day DATE NOT NULL);
INSERT INTO outdated_curves SELECT series, label, min(day) FROM issues
WHERE errors_tracked AND (
    series IN (SELECT series FROM load_revisions) OR EXISTS (FROM imports WHERE undone_at IS NOT NULL)
)
GROUP BY ALL;

ALTER TABLE changes ADD COLUMN made_by VARCHAR DEFAULT '';
