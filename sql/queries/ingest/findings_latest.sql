FROM findings ORDER BY found_at DESC, series, since LIMIT $rows;
