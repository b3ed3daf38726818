-- "fresh" has the date and the three columns.
UPDATE outlooks SET capacity = fresh.capacity, chance_over_capacity = fresh.chance_over_capacity,
    month_chance_over_capacity = fresh.month_chance_over_capacity, posted_at = NULL
FROM fresh
WHERE series = $series AND label = $label AND kind = $kind AND origin = $origin
    AND outlooks."date" = fresh."date"::DATE;
