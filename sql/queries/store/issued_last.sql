SELECT series, max(issued_at) AS issued_at FROM issues WHERE label = $label GROUP BY series;
