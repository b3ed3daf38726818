SELECT series, min("timestamp") AS first, max("timestamp") AS last, count(*) AS readings FROM load GROUP BY series;
