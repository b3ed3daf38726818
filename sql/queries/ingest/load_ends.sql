SELECT series, min("timestamp") AS since, max("timestamp") + to_seconds(60 * arg_max(minutes, "timestamp")) AS until,
    arg_min(value, "timestamp") AS opening, arg_max(value, "timestamp") AS closing
FROM load SEMI JOIN wanted USING (series) GROUP BY series;
