SELECT series FROM series_origins WHERE site IN (FROM sites)
UNION SELECT total FROM total_parts WHERE site IN (FROM sites);
