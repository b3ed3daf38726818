-- MLflow is sent all of production's days again, for the series in "moves".
UPDATE issues SET posteriors_tracked = false, errors_tracked = false
WHERE label = 'production' AND series IN (SELECT series FROM moves);
