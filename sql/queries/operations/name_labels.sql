-- The labels under which a series has forecasts or outlooks, with its runs in MLflow: one for each kind.
SELECT DISTINCT label, NULL::VARCHAR AS kind FROM issues WHERE series = $series
UNION SELECT label, NULL FROM held_issues WHERE series = $series
UNION SELECT label, kind FROM outlooks WHERE series = $series;
