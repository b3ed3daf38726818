UPDATE issues SET posteriors_tracked = false, errors_tracked = false
WHERE list_contains($series, series) AND label = $label;
