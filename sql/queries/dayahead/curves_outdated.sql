SELECT DISTINCT label, series FROM outdated_curves ORDER BY ALL;
