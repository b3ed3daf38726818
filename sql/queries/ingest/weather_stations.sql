SELECT DISTINCT site, station FROM weather;
