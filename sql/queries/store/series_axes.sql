-- The unit that the source or the settings stated, which is empty if neither did.
SELECT unit, timezone FROM series_origins JOIN series USING (series) WHERE series = $series;
