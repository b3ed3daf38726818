-- For each of "chosen" (series, place), a checksum of its readings in each $period seconds since 1970.
SELECT place, period, (sum >> 1)::BIGINT AS sum FROM (
    SELECT series, floor(epoch_ms("timestamp") / ($period::BIGINT * 1000))::BIGINT AS period,
        bit_xor(hash(hash("timestamp"::TIMESTAMPTZ, minutes, value))) AS sum
    FROM load SEMI JOIN chosen USING (series) GROUP BY ALL
) JOIN chosen USING (series) ORDER BY ALL;
