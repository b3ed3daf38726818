SELECT max("timestamp" + to_seconds(minutes * 60)) AS until, min(minutes) AS minutes FROM load WHERE series = $series;
