SELECT origin, "date", name, value, posterior FROM outlook_predictions
WHERE series = $series AND label = $label AND kind = $kind ORDER BY origin, "date", name;
