-- A part that retired or was likely renamed belongs to the total's past, also when sum_of drops it.
SELECT total, series, series IN (SELECT series FROM retirements UNION SELECT former FROM likely_renames) AS ended
FROM total_parts;
