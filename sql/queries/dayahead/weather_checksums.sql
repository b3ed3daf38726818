-- For each of "chosen" (site, place), a checksum of its weather and drivers in each $period seconds since 1970.
-- Whole-number division is twice as quick as floor, and the 2,000 periods keep it right before 1970.
SELECT place, (epoch_us("timestamp") + $period::BIGINT * 2000000000) // ($period::BIGINT * 1000000) - 2000 AS period,
    (bit_xor(hash(hash(source, variable, station, "timestamp", minutes, value, issued_at))) >> 1)::BIGINT AS sum
FROM weather JOIN chosen USING (site)
GROUP BY ALL ORDER BY ALL;
