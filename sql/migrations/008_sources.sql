-- A key that feeds a series stored under another name: Green Button meters were once named by their position.
CREATE TABLE series_aliases (site VARCHAR NOT NULL, key VARCHAR NOT NULL, series VARCHAR NOT NULL);

-- Wind and radiation that were stored as their source gave them. "factor" turns that source's unit into m/s
-- or W/m2, and is null until the source has been read again.
CREATE TABLE weather_factors (site VARCHAR NOT NULL, variable VARCHAR NOT NULL, observed BOOLEAN NOT NULL, factor DOUBLE);

INSERT INTO weather_factors
SELECT DISTINCT site, variable, issued_at IS NULL, NULL FROM weather WHERE variable IN ('wind', 'radiation');

-- The files behind both are read once more, to learn their identities and their units.
DELETE FROM source_marks
WHERE item <> 'feed' AND (
    channel IN ('weather', 'weather_forecast') AND site IN (SELECT site FROM weather_factors)
    OR channel = 'load' AND site IN (
        SELECT site FROM series_origins WHERE regexp_full_match(series, '(delivered|received|net|meter) \d+')
    )
);
