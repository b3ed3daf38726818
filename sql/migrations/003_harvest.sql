-- One row for each pilot farm and sampling day: the mean of its plots.
CREATE TABLE harvest_samples (
    farm VARCHAR NOT NULL,
    region VARCHAR,
    date DATE NOT NULL,
    sowing_date DATE,
    pol DOUBLE NOT NULL,
    root_weight DOUBLE,
    sodium DOUBLE,
    potassium DOUBLE,
    amino_n DOUBLE,
    plants_per_ha DOUBLE,
    plots INTEGER NOT NULL
);

CREATE TABLE harvest_forecasts (
    as_of DATE NOT NULL,
    farm VARCHAR NOT NULL,
    date DATE NOT NULL,
    pol DOUBLE,
    pol_q05 DOUBLE,
    pol_q95 DOUBLE,
    wpol DOUBLE,
    wpol_q05 DOUBLE,
    wpol_q95 DOUBLE,
    qr DOUBLE,
    qr_q05 DOUBLE,
    qr_q95 DOUBLE
);

-- As they stood after the sample of `date`.
CREATE TABLE harvest_posteriors (
    as_of DATE NOT NULL,
    farm VARCHAR NOT NULL,
    target VARCHAR NOT NULL,
    date DATE NOT NULL,
    horizon INTEGER NOT NULL,
    predictor VARCHAR NOT NULL,
    posterior DOUBLE NOT NULL
);

CREATE TABLE harvest_plans (
    as_of DATE NOT NULL,
    field VARCHAR NOT NULL,
    farm VARCHAR NOT NULL,
    region VARCHAR NOT NULL,
    area DOUBLE NOT NULL,
    first_day DATE NOT NULL,
    last_day DATE NOT NULL,
    status VARCHAR NOT NULL,
    tonnes DOUBLE NOT NULL,
    pol DOUBLE NOT NULL,
    qr DOUBLE,
    sugar DOUBLE NOT NULL,
    best_first_day DATE NOT NULL,
    sugar_lost DOUBLE NOT NULL,
    previous_first_day DATE
);

-- Each working day of a plan's campaign.
CREATE TABLE harvest_intake (
    as_of DATE NOT NULL,
    date DATE NOT NULL,
    tonnes DOUBLE NOT NULL,
    sugar DOUBLE NOT NULL,
    capacity DOUBLE,
    even_low DOUBLE,
    even_high DOUBLE
);
