-- Outlooks of peaks. The month is the calendar month of "date", and chances run from 0 to 1.
-- The capacity and its two chances follow the settings; like the actuals, they may change after the issue.
ALTER TABLE outlooks ADD COLUMN month_peak_1_in_2 DOUBLE;
ALTER TABLE outlooks ADD COLUMN month_peak_1_in_10 DOUBLE;
ALTER TABLE outlooks ADD COLUMN chance_of_month_peak DOUBLE;
ALTER TABLE outlooks ADD COLUMN capacity DOUBLE;
ALTER TABLE outlooks ADD COLUMN chance_over_capacity DOUBLE;
ALTER TABLE outlooks ADD COLUMN month_chance_over_capacity DOUBLE;
ALTER TABLE outlooks ADD COLUMN month_peak_actual DOUBLE;

-- What still stands of a field, the day on which its lifting begins or goes on, and why its dates changed.
ALTER TABLE harvest_plans ADD COLUMN area_left DOUBLE;
ALTER TABLE harvest_plans ADD COLUMN tonnes_left DOUBLE;
ALTER TABLE harvest_plans ADD COLUMN next_day DATE;
ALTER TABLE harvest_plans ADD COLUMN reason VARCHAR;

-- Each field's part of each day that was still to come.
CREATE TABLE harvest_lifting (
    as_of DATE NOT NULL,
    date DATE NOT NULL,
    field VARCHAR NOT NULL,
    region VARCHAR NOT NULL,
    area DOUBLE NOT NULL,
    tonnes DOUBLE NOT NULL,
    pol DOUBLE NOT NULL,
    qr DOUBLE
);

-- One row for each plan.
CREATE TABLE harvest_totals (
    as_of DATE NOT NULL,
    tonnes DOUBLE NOT NULL, tonnes_q05 DOUBLE NOT NULL, tonnes_q95 DOUBLE NOT NULL,
    sugar DOUBLE NOT NULL, sugar_q05 DOUBLE NOT NULL, sugar_q95 DOUBLE NOT NULL,
    tonnes_left DOUBLE NOT NULL, tonnes_left_q05 DOUBLE NOT NULL, tonnes_left_q95 DOUBLE NOT NULL,
    overrun_chance DOUBLE NOT NULL
);
