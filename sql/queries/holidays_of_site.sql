SELECT day FROM own_holidays WHERE site = $site;
