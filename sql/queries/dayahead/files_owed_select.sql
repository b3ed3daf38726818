SELECT series, min(day) AS day FROM files_owed GROUP BY series;
