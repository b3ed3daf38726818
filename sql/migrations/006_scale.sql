-- A state is stored in short pieces. DuckDB rewrites a whole row group on each commit, and with one row
-- per series a single group would hold every state, so that a night's cost grew with their square.
ALTER TABLE checkpoints ADD COLUMN piece INTEGER DEFAULT 0;

-- Forecasts of zones and totals wait here, unseen, until they are reconciled and issued together.
CREATE TABLE held_issues AS
SELECT series, label, lane, day, target_day, issued_at, status, weather, notes FROM issues LIMIT 0;
CREATE TABLE held_intervals AS FROM issued_intervals LIMIT 0;

-- The days from which a night still owes the dispatcher's files.
CREATE TABLE files_owed (series VARCHAR NOT NULL, day DATE NOT NULL);
