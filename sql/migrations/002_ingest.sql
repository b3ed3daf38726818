-- The block that each series with a source of its own came from, and what its stored load is measured in.
CREATE TABLE series_origins (series VARCHAR NOT NULL, site VARCHAR NOT NULL, unit VARCHAR NOT NULL, step_minutes INTEGER NOT NULL);

-- How each file or feed stood when it was last stored, so that only what is new is read.
CREATE TABLE source_marks (
    site VARCHAR NOT NULL,
    channel VARCHAR NOT NULL,
    item VARCHAR NOT NULL,
    fingerprint VARCHAR NOT NULL,
    until TIMESTAMPTZ
);

-- What looked wrong in the inputs. For weather and for unreadable sources, "series" is the site.
CREATE TABLE findings (
    series VARCHAR NOT NULL,
    source VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    since TIMESTAMPTZ NOT NULL,
    until TIMESTAMPTZ NOT NULL,
    count BIGINT NOT NULL,
    detail VARCHAR NOT NULL,
    found_at TIMESTAMPTZ NOT NULL
);
