DELETE FROM total_parts WHERE total = $total AND list_contains($series, series);
