SELECT min(recorded_at) AS recorded_at FROM load WHERE series = $series;
