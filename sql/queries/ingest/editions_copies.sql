-- What the file $item held last, under each of its names and settings, the first one first.
SELECT site, channel, digest, item FROM editions
SEMI JOIN (FROM editions WHERE item = $item AND is_last) USING (site, channel, arrival)
ORDER BY serial;
