FROM events ORDER BY since, source, site;
