-- Each forecast interval in its newest version, with its actual and how it came about.
CREATE OR REPLACE VIEW forecasts AS
SELECT
    f.*,
    timezone(s.timezone, f."timestamp") AS local_time,
    i.target_day, i.issued_at, i.status, i.weather, i.notes,
    i.version, i.reason, i.events, f.forecast - f.adjustment AS model_forecast
FROM issued_intervals f
JOIN issues i USING (series, label, lane, day)
JOIN series s USING (series);

-- Each forecast day's peak and energy. Energy is in the load's unit times hours.
CREATE OR REPLACE VIEW daily_forecasts AS
SELECT
    series, label, lane, day, target_day, status, weather, notes,
    max(forecast) AS peak,
    arg_max("timestamp", (forecast, -epoch("timestamp"))) AS peak_time,
    sum(forecast * minutes / 60) AS energy,
    CASE WHEN count(actual) = count(*) THEN max(actual) END AS actual_peak,
    CASE WHEN count(actual) = count(*) THEN sum(actual * minutes / 60) END AS actual_energy,
    version, issued_at, events
FROM forecasts
GROUP BY ALL;

-- The probability that each predictor held when an interval was forecast.
CREATE OR REPLACE VIEW posteriors AS
SELECT series, label, lane, day, target_day, "timestamp", local_time, slot, name AS predictor, posterior
FROM predictions JOIN forecasts USING (series, label, lane, day, "timestamp")
WHERE kind = 'predictor';
