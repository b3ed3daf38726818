-- Drops the outlooks' trials of the series in "taught" (series, after), and returns those whose day-ahead
-- models have learned since that time. These notice by their fingerprint, which the first release's lack.
DELETE FROM outlook_trials WHERE series IN (SELECT series FROM taught);
CREATE OR REPLACE TEMP TABLE learned AS
SELECT series FROM checkpoints JOIN taught USING (series) WHERE label = 'production' AND coalesce(made_at >= after, true);
DELETE FROM checkpoints WHERE made_at IS NULL AND label = 'production' AND series IN (FROM learned);
FROM learned;
