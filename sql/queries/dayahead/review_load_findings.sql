SELECT kind, since, until FROM findings WHERE series = $series AND source = 'load' AND until >= $since;
