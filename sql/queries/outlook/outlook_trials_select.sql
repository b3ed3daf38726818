SELECT origin, name, settings, leads FROM outlook_trials
WHERE series = $series AND label = $label AND kind = $kind;
