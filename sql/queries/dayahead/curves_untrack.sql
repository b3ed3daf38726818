-- MLflow is sent all days again, for the "chosen" (series, label).
UPDATE issues i SET posteriors_tracked = false, errors_tracked = false
FROM chosen c WHERE i.series = c.series AND i.label = c.label;
