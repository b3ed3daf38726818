-- The target days of "tracks" (series, label, lane, since, until) that were issued without observed weather.
SELECT series, lane, target_day FROM issues JOIN tracks USING (series, label, lane)
WHERE day >= since::DATE AND day < until::DATE AND weather <> 'observed';
