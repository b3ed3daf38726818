SELECT *, EXISTS (FROM retirements WHERE series IN (r.series, former)) AS settled FROM likely_renames r ORDER BY series;
