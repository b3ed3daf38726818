-- "chosen" (series, day) forget what they have learned.
DELETE FROM learning_starts WHERE series IN (SELECT series FROM chosen);
INSERT INTO learning_starts SELECT series, day::DATE FROM chosen WHERE day IS NOT NULL;
DELETE FROM outlook_trials WHERE label = 'production' AND series IN (SELECT series FROM chosen);
DELETE FROM checkpoints WHERE label = 'production' AND series IN (SELECT series FROM chosen);
