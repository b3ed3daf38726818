-- For each of "chosen" (series, place), a checksum of its readings in each $period seconds since 1970.
-- Whole-number division is twice as quick as floor, and the 2,000 periods keep it right before 1970.
SELECT place, (epoch_us("timestamp") + $period::BIGINT * 2000000000) // ($period::BIGINT * 1000000) - 2000 AS period,
    (bit_xor(hash(hash("timestamp"::TIMESTAMPTZ, minutes, value))) >> 1)::BIGINT AS sum
FROM load JOIN chosen USING (series)
GROUP BY ALL ORDER BY ALL;
