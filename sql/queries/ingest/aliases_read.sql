FROM series_aliases;
