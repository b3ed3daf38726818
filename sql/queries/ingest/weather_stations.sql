SELECT DISTINCT site, station FROM weather WHERE variable <> '<driver>';
