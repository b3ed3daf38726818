-- "batch" holds factors that are now known. Stored values are multiplied by "rescale".
UPDATE weather w SET value = round(value * rescale, 9) FROM batch b
WHERE w.site = b.site AND w.variable = b.variable AND (w.issued_at IS NULL) = b.observed AND rescale <> 1;

UPDATE weather_factors f SET factor = b.factor FROM batch b
WHERE f.site = b.site AND f.variable = b.variable AND f.observed = b.observed;
