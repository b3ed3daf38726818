DELETE FROM series_origins USING batch WHERE series_origins.series = batch.series;
INSERT INTO series_origins BY NAME FROM batch;
