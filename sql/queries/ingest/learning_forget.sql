-- Drops what the series in "taught" (series, after) have learned since that time. Runs learn it again.
DELETE FROM outlook_trials WHERE series IN (SELECT series FROM taught);
DELETE FROM checkpoints c USING taught t
WHERE c.series = t.series AND label = 'production' AND coalesce(made_at >= t.after, true)
RETURNING series;
