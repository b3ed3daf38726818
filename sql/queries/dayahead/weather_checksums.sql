-- For each of "chosen" (site, place), a checksum of its weather and drivers in each $period seconds since 1970.
SELECT place, period, (sum >> 1)::BIGINT AS sum FROM (
    SELECT site, floor(epoch_ms("timestamp") / ($period::BIGINT * 1000))::BIGINT AS period,
        bit_xor(hash(hash(source, variable, station, "timestamp", minutes, value, issued_at))) AS sum
    FROM weather SEMI JOIN chosen USING (site) GROUP BY ALL
) JOIN chosen USING (site) ORDER BY ALL;
