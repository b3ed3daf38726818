{carried}
SELECT series, day, lane, version, status, held FROM carried WHERE posted_at IS NULL ORDER BY day, version, series, lane;
