MERGE INTO series USING batch ON series.series = batch.series
WHEN MATCHED AND series.timezone <> batch.timezone THEN UPDATE SET timezone = batch.timezone
WHEN NOT MATCHED THEN INSERT VALUES (batch.series, batch.timezone);
