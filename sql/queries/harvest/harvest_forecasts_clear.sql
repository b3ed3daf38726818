DELETE FROM harvest_forecasts WHERE as_of = $as_of
