-- The newest versions of the days $first to $last; without those, of each series' last day.
{carried}
SELECT series, day, lane, version, status, held FROM carried
WHERE newest AND (day BETWEEN $first::DATE AND $last::DATE OR $first IS NULL AND (series, lane, day) IN (
    SELECT (series, lane, max(day)) FROM carried
    WHERE series NOT IN (SELECT series FROM retirements WHERE day <= (SELECT max(day) FROM carried))
    GROUP BY series, lane
    -- A lane that the settings no longer have ended long ago.
    QUALIFY max(day) >= max(max(day)) OVER (PARTITION BY series) - 1
))
ORDER BY day, series, lane;
