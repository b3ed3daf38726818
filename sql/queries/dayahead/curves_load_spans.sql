SELECT series, min("timestamp") AS first, max("timestamp") AS last FROM load
WHERE series IN (SELECT unnest($names)) GROUP BY series;
