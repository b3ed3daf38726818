-- Times are UTC interval starts. Tables have no keys, whose indexes would cost several times the data:
-- the single writer keeps rows unique.

CREATE TABLE series (series VARCHAR NOT NULL, timezone VARCHAR NOT NULL);

-- The current reading of each interval, as mean power. It counts as known at its end plus the series' delay.
CREATE TABLE load (
    series VARCHAR NOT NULL,
    "timestamp" TIMESTAMPTZ NOT NULL,
    minutes DOUBLE NOT NULL,
    value DOUBLE NOT NULL,
    recorded_at TIMESTAMPTZ NOT NULL
);

-- Readings that a later one replaced.
CREATE TABLE load_revisions (
    series VARCHAR NOT NULL,
    "timestamp" TIMESTAMPTZ NOT NULL,
    minutes DOUBLE NOT NULL,
    value DOUBLE NOT NULL,
    recorded_at TIMESTAMPTZ NOT NULL,
    replaced_at TIMESTAMPTZ NOT NULL
);

-- Observations have no issued_at; forecasts keep every vintage. Temperatures are in degrees Celsius.
-- A site is a block of the settings, whose series share its weather and holidays.
CREATE TABLE weather (
    site VARCHAR NOT NULL,
    variable VARCHAR NOT NULL,
    station VARCHAR NOT NULL,
    "timestamp" TIMESTAMPTZ NOT NULL,
    minutes DOUBLE NOT NULL,
    value DOUBLE NOT NULL,
    issued_at TIMESTAMPTZ
);

CREATE TABLE own_holidays (site VARCHAR NOT NULL, day DATE NOT NULL);

-- Other people's load forecasts, by the name of the predictor that passes them on.
CREATE TABLE outside_forecasts (
    series VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    "timestamp" TIMESTAMPTZ NOT NULL,
    minutes DOUBLE NOT NULL,
    value DOUBLE NOT NULL,
    issued_at TIMESTAMPTZ NOT NULL
);

-- One row per run day and lane. "day" is the run's day, and target_day the one that is forecast.
CREATE TABLE issues (
    series VARCHAR NOT NULL,
    label VARCHAR NOT NULL,
    lane VARCHAR NOT NULL,
    day DATE NOT NULL,
    target_day DATE NOT NULL,
    issued_at TIMESTAMPTZ NOT NULL,
    status VARCHAR NOT NULL,
    weather VARCHAR NOT NULL,
    notes VARCHAR NOT NULL,
    posteriors_tracked BOOLEAN NOT NULL DEFAULT false,
    errors_tracked BOOLEAN NOT NULL DEFAULT false
);

-- Only "actual" ever changes: it follows the current readings.
CREATE TABLE issued_intervals (
    series VARCHAR NOT NULL,
    label VARCHAR NOT NULL,
    lane VARCHAR NOT NULL,
    day DATE NOT NULL,
    "timestamp" TIMESTAMPTZ NOT NULL,
    minutes INTEGER NOT NULL,
    slot INTEGER NOT NULL,
    forecast DOUBLE NOT NULL,
    actual DOUBLE,
    q05 DOUBLE, q10 DOUBLE, q15 DOUBLE, q20 DOUBLE, q25 DOUBLE, q30 DOUBLE, q35 DOUBLE,
    q40 DOUBLE, q45 DOUBLE, q50 DOUBLE, q55 DOUBLE, q60 DOUBLE, q65 DOUBLE, q70 DOUBLE,
    q75 DOUBLE, q80 DOUBLE, q85 DOUBLE, q90 DOUBLE, q95 DOUBLE
);

-- Kind is predictor, rule or baseline. Only predictors have a posterior, and no value when they sat out.
CREATE TABLE predictions (
    series VARCHAR NOT NULL,
    label VARCHAR NOT NULL,
    lane VARCHAR NOT NULL,
    day DATE NOT NULL,
    "timestamp" TIMESTAMPTZ NOT NULL,
    name VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    value DOUBLE,
    posterior DOUBLE
);

-- The state after the last day of each unbroken run of issued days.
CREATE TABLE checkpoints (
    series VARCHAR NOT NULL,
    label VARCHAR NOT NULL,
    lane VARCHAR NOT NULL,
    day DATE NOT NULL,
    state BLOB NOT NULL
);

-- What MLflow has yet to receive.
CREATE SEQUENCE outbox_id;
CREATE TABLE outbox (id BIGINT NOT NULL DEFAULT nextval('outbox_id'), entry BLOB NOT NULL);
