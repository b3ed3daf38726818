-- How much of the load that an issue expected had not come. It is unknown for earlier issues.
ALTER TABLE issues ADD COLUMN late_minutes INTEGER;
ALTER TABLE held_issues ADD COLUMN late_minutes INTEGER;

-- The limits that an issue's forecast and quantiles keep to, also when they are reconciled.
ALTER TABLE issues ADD COLUMN minimum DOUBLE;
ALTER TABLE issues ADD COLUMN maximum DOUBLE;
ALTER TABLE held_issues ADD COLUMN minimum DOUBLE;
ALTER TABLE held_issues ADD COLUMN maximum DOUBLE;

-- The weather forecast behind each interval, as a mean over stations: as it was given, as it was used,
-- and how much the load forecast rises for each unit of it.
CREATE TABLE issued_weather (
    series VARCHAR NOT NULL,
    label VARCHAR NOT NULL,
    lane VARCHAR NOT NULL,
    day DATE NOT NULL,
    "timestamp" TIMESTAMPTZ NOT NULL,
    variable VARCHAR NOT NULL,
    given DOUBLE NOT NULL,
    corrected DOUBLE,
    per_unit DOUBLE
);
