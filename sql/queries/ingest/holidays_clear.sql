DELETE FROM own_holidays WHERE site = $site;
