"""Parts for charts, pages and tables."""
