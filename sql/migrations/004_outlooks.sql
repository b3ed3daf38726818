-- Kind is peaks or monthly. The origin is the last day of the last whole period that the outlook could see.
-- "date" is the local day, or the first day of the month. Only "actual" ever changes.
CREATE TABLE outlooks (
    series VARCHAR NOT NULL,
    label VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    origin DATE NOT NULL,
    "date" DATE NOT NULL,
    forecast DOUBLE NOT NULL,
    actual DOUBLE,
    q05 DOUBLE, q10 DOUBLE, q15 DOUBLE, q20 DOUBLE, q25 DOUBLE, q30 DOUBLE, q35 DOUBLE,
    q40 DOUBLE, q45 DOUBLE, q50 DOUBLE, q55 DOUBLE, q60 DOUBLE, q65 DOUBLE, q70 DOUBLE,
    q75 DOUBLE, q80 DOUBLE, q85 DOUBLE, q90 DOUBLE, q95 DOUBLE,
    status VARCHAR NOT NULL,
    notes VARCHAR NOT NULL,
    issued_at TIMESTAMPTZ NOT NULL
);

-- A predictor that sat out has no value.
CREATE TABLE outlook_predictions (
    series VARCHAR NOT NULL,
    label VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    origin DATE NOT NULL,
    "date" DATE NOT NULL,
    name VARCHAR NOT NULL,
    value DOUBLE,
    posterior DOUBLE NOT NULL
);

-- What predictors said at earlier origins, from which posteriors are earned. "settings" are the predictor's.
CREATE TABLE outlook_trials (
    series VARCHAR NOT NULL,
    label VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    origin DATE NOT NULL,
    name VARCHAR NOT NULL,
    settings VARCHAR NOT NULL,
    leads DOUBLE[] NOT NULL
);
