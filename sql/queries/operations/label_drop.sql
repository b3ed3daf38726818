-- "chosen" (series, label)
DELETE FROM predictions t USING chosen c WHERE t.series = c.series AND t.label = c.label;
DELETE FROM issued_weather t USING chosen c WHERE t.series = c.series AND t.label = c.label;
DELETE FROM issued_intervals t USING chosen c WHERE t.series = c.series AND t.label = c.label;
DELETE FROM issues t USING chosen c WHERE t.series = c.series AND t.label = c.label;
DELETE FROM earlier_issues t USING chosen c WHERE t.series = c.series AND t.label = c.label;
DELETE FROM earlier_intervals t USING chosen c WHERE t.series = c.series AND t.label = c.label;
DELETE FROM earlier_predictions t USING chosen c WHERE t.series = c.series AND t.label = c.label;
DELETE FROM earlier_weather t USING chosen c WHERE t.series = c.series AND t.label = c.label;
DELETE FROM outdated_curves t USING chosen c WHERE t.series = c.series AND t.label = c.label;
DELETE FROM checkpoints t USING chosen c WHERE t.series = c.series AND t.label = c.label;
DELETE FROM held_issues t USING chosen c WHERE t.series = c.series AND t.label = c.label;
DELETE FROM held_intervals t USING chosen c WHERE t.series = c.series AND t.label = c.label;
DELETE FROM outlooks t USING chosen c WHERE t.series = c.series AND t.label = c.label;
DELETE FROM outlook_predictions t USING chosen c WHERE t.series = c.series AND t.label = c.label;
DELETE FROM outlook_trials t USING chosen c WHERE t.series = c.series AND t.label = c.label;
DELETE FROM state_words WHERE state_id NOT IN (SELECT state_id FROM checkpoints WHERE state_id IS NOT NULL);
