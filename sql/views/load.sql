-- Where each series' readings end. Only a series that has lately been silent costs a pass over the table.
CREATE OR REPLACE VIEW last_readings AS
WITH recent AS MATERIALIZED (
    SELECT series, max("timestamp") AS last, arg_max(minutes, "timestamp") AS minutes FROM load
    WHERE "timestamp" > (SELECT max("timestamp") - INTERVAL 7 DAY FROM load) GROUP BY series
),
silent AS (
    SELECT series, max("timestamp") AS last, arg_max(minutes, "timestamp") AS minutes
    FROM load SEMI JOIN (
        SELECT series FROM series UNION SELECT series FROM series_origins EXCEPT SELECT series FROM recent
    ) USING (series)
    GROUP BY series
)
SELECT series, last, last + to_seconds(60 * minutes) AS read_until FROM (FROM recent UNION ALL FROM silent);
