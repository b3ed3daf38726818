-- For each of "chosen" (series, place), a checksum of its readings in each $period seconds since 1970.
SELECT place, floor(epoch("timestamp") / $period)::BIGINT AS period,
    (bit_xor(hash(hash("timestamp"::TIMESTAMPTZ, round(60 * minutes)::BIGINT, value))) >> 1)::BIGINT AS sum
FROM load JOIN chosen USING (series)
GROUP BY ALL ORDER BY ALL;
