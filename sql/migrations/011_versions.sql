-- The usual tables hold each issue's newest version. A reissue's issued_at is its true time.
ALTER TABLE issues ADD COLUMN version INTEGER DEFAULT 1;
ALTER TABLE issues ADD COLUMN reason VARCHAR DEFAULT '';
ALTER TABLE held_issues ADD COLUMN version INTEGER DEFAULT 1;
ALTER TABLE held_issues ADD COLUMN reason VARCHAR DEFAULT '';

-- The events that bore on an issue, what they added to the model's forecast, and the part given as a share.
ALTER TABLE issues ADD COLUMN events VARCHAR DEFAULT '';
ALTER TABLE held_issues ADD COLUMN events VARCHAR DEFAULT '';
ALTER TABLE issued_intervals ADD COLUMN adjustment DOUBLE DEFAULT 0;
ALTER TABLE issued_intervals ADD COLUMN adjusted_share DOUBLE DEFAULT 0;
ALTER TABLE held_intervals ADD COLUMN adjustment DOUBLE DEFAULT 0;
ALTER TABLE held_intervals ADD COLUMN adjusted_share DOUBLE DEFAULT 0;

-- The versions that a reissue superseded.
CREATE TABLE earlier_issues AS FROM issues LIMIT 0;
CREATE TABLE earlier_intervals AS SELECT *, 1 AS version FROM issued_intervals LIMIT 0;
CREATE TABLE earlier_predictions AS SELECT *, 1 AS version FROM predictions LIMIT 0;
CREATE TABLE earlier_weather AS SELECT *, 1 AS version FROM issued_weather LIMIT 0;

-- The rows of the events files. Without a series, one is for all series of its site; without an end, for good.
CREATE TABLE events (
    site VARCHAR NOT NULL,
    series VARCHAR,
    kind VARCHAR NOT NULL,
    since TIMESTAMPTZ NOT NULL,
    until TIMESTAMPTZ,
    share DOUBLE NOT NULL,
    amount DOUBLE NOT NULL,
    note VARCHAR NOT NULL,
    source VARCHAR NOT NULL
);

-- The day from which a series' models learn when they have no state, if that is not its first forecast.
CREATE TABLE learning_starts (series VARCHAR NOT NULL, day DATE NOT NULL);
