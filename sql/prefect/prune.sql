-- SQLite: the workspace's own Prefect server keeps 90 days of runs.
PRAGMA foreign_keys = ON;
DELETE FROM flow_run WHERE created < datetime('now', '-90 days');
DELETE FROM log WHERE created < datetime('now', '-90 days');
DELETE FROM artifact WHERE created < datetime('now', '-90 days');
DELETE FROM events WHERE occurred < datetime('now', '-90 days');
DELETE FROM event_resources WHERE occurred < datetime('now', '-90 days');
