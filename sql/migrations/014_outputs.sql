-- When a result was posted to the outputs, which is null until then. What earlier releases issued is owed to none.
ALTER TABLE issues ADD COLUMN posted_at TIMESTAMPTZ DEFAULT '1970-01-01 00:00:00+00';
ALTER TABLE earlier_issues ADD COLUMN posted_at TIMESTAMPTZ DEFAULT '1970-01-01 00:00:00+00';
ALTER TABLE outlooks ADD COLUMN posted_at TIMESTAMPTZ DEFAULT '1970-01-01 00:00:00+00';
ALTER TABLE harvest_plans ADD COLUMN posted_at TIMESTAMPTZ DEFAULT '1970-01-01 00:00:00+00';
ALTER TABLE issues ALTER COLUMN posted_at DROP DEFAULT;
ALTER TABLE earlier_issues ALTER COLUMN posted_at DROP DEFAULT;
ALTER TABLE outlooks ALTER COLUMN posted_at DROP DEFAULT;
ALTER TABLE harvest_plans ALTER COLUMN posted_at DROP DEFAULT;

-- A row is an entry for MLflow, or names an output and the result that it is owed.
ALTER TABLE outbox ALTER COLUMN entry DROP NOT NULL;
ALTER TABLE outbox ADD COLUMN output VARCHAR;
ALTER TABLE outbox ADD COLUMN series VARCHAR;
ALTER TABLE outbox ADD COLUMN day DATE;
ALTER TABLE outbox ADD COLUMN lane VARCHAR;
ALTER TABLE outbox ADD COLUMN version INTEGER;

-- The outputs that have been posted to, and why the last try left something owing.
CREATE TABLE outputs (output VARCHAR NOT NULL, content VARCHAR NOT NULL, fault VARCHAR NOT NULL DEFAULT '');

-- Results that are not ok, and that a person let out all the same.
CREATE TABLE output_releases (
    output VARCHAR NOT NULL,
    series VARCHAR NOT NULL,
    day DATE NOT NULL,
    lane VARCHAR NOT NULL,
    version INTEGER NOT NULL
);
