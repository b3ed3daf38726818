FROM series_origins;
