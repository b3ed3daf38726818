SELECT series, unit FROM series_origins WHERE unit <> '';
