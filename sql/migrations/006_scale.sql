-- A state's bytes are its words in order, then the few that are left over in checkpoints.state.
-- DuckDB rewrites a whole row group on each commit. As one blob a series, all states would share a group,
-- and a night's time and memory would grow faster than the number of series.
ALTER TABLE checkpoints ADD COLUMN state_id BIGINT;
CREATE TABLE state_words (
    state_id BIGINT NOT NULL USING COMPRESSION rle,
    position INTEGER NOT NULL,
    word UBIGINT NOT NULL USING COMPRESSION uncompressed
);
CREATE SEQUENCE next_state_id;

-- Forecasts of zones and totals wait here, unseen, until they are reconciled and issued together.
CREATE TABLE held_issues AS
SELECT series, label, lane, day, target_day, issued_at, status, weather, notes FROM issues LIMIT 0;
CREATE TABLE held_intervals AS FROM issued_intervals LIMIT 0;

-- The days from which a night still owes the dispatcher's files.
CREATE TABLE files_owed (series VARCHAR NOT NULL, day DATE NOT NULL);
