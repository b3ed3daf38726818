-- What people took back or corrected by a command, and why.
CREATE TABLE changes (
    made_at TIMESTAMPTZ NOT NULL,
    command VARCHAR NOT NULL,
    reason VARCHAR NOT NULL,
    what VARCHAR NOT NULL
);

-- A state cannot have learned from data that came after it was made. The time is unknown for earlier ones.
ALTER TABLE checkpoints ADD COLUMN made_at TIMESTAMPTZ;
ALTER TABLE checkpoints ALTER COLUMN made_at SET DEFAULT now();

-- Each reading of a file or answer of a feed that changed something. "item" is as in source_marks, and
-- "fingerprint" says how the file stood and by which options it was read. "digest" is that of its readings.
CREATE TABLE imports (
    import_id INTEGER NOT NULL,
    imported_at TIMESTAMPTZ,
    site VARCHAR NOT NULL,
    channel VARCHAR NOT NULL,
    item VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    fingerprint VARCHAR NOT NULL,
    digest VARCHAR NOT NULL,
    since TIMESTAMPTZ NOT NULL,
    until TIMESTAMPTZ NOT NULL,
    stored BIGINT NOT NULL DEFAULT 0,
    replaced BIGINT NOT NULL DEFAULT 0,
    repeated BIGINT NOT NULL DEFAULT 0,
    undone_at TIMESTAMPTZ
);

-- The import that brought a row, unknown for earlier ones, and the first of another file that gave it too.
ALTER TABLE load ADD COLUMN import_id INTEGER;
ALTER TABLE load ADD COLUMN confirmed_by INTEGER;
ALTER TABLE weather ADD COLUMN import_id INTEGER;
ALTER TABLE weather ADD COLUMN confirmed_by INTEGER;
ALTER TABLE outside_forecasts ADD COLUMN import_id INTEGER;
ALTER TABLE outside_forecasts ADD COLUMN confirmed_by INTEGER;

-- A revision returns when what replaced it is undone. One that was misread returns only with the import
-- that it was "withdrawn_by"; that is 0 for a total's reading that its parts no longer give.
ALTER TABLE load_revisions ADD COLUMN import_id INTEGER;
ALTER TABLE load_revisions ADD COLUMN confirmed_by INTEGER;
ALTER TABLE load_revisions ADD COLUMN withdrawn_by INTEGER;
ALTER TABLE load_revisions ALTER COLUMN recorded_at SET DEFAULT now();
CREATE TABLE weather_revisions AS
SELECT *, now() AS replaced_at, import_id AS withdrawn_by FROM weather LIMIT 0;
CREATE TABLE outside_revisions AS
SELECT *, now() AS replaced_at, import_id AS withdrawn_by FROM outside_forecasts LIMIT 0;

-- The parts of each total that has no load of its own. Without "since", a part has always counted.
CREATE TABLE total_parts (site VARCHAR NOT NULL, total VARCHAR NOT NULL, series VARCHAR NOT NULL, since TIMESTAMPTZ);

-- A series that seems to continue one that stopped at "since". Sums count the two as one, and
-- forecasts are reconciled without the one whose readings end first: the "spare".
CREATE TABLE likely_renames (
    series VARCHAR NOT NULL,
    former VARCHAR NOT NULL,
    since TIMESTAMPTZ NOT NULL,
    same_readings BOOLEAN NOT NULL,
    spare VARCHAR NOT NULL
);

-- Names that premonn.toml may still use, and the names that they stand for.
CREATE TABLE renames (old VARCHAR NOT NULL, new VARCHAR NOT NULL);

-- The first local day on which a series is no longer forecast or summed, and the moment at which it begins.
CREATE TABLE retirements (series VARCHAR NOT NULL, day DATE NOT NULL, since TIMESTAMPTZ NOT NULL);

-- MLflow's runs that are known there by another name than they have now.
CREATE TABLE run_identities (run VARCHAR NOT NULL, identity VARCHAR NOT NULL);
