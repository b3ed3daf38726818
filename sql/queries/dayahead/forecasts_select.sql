SELECT * FROM forecasts JOIN series USING (series)
WHERE list_contains($series, series) AND label = $label AND day BETWEEN $first AND $last
-- Lanes are named in the order of their issue times, which a reissue does not keep.
ORDER BY series, day, lane, "timestamp";
