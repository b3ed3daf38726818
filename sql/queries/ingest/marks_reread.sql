-- The next run reads these files again, under the same options as before.
UPDATE source_marks SET fingerprint = split_part(fingerprint, ' ', 1)
WHERE site = $site AND channel = $channel AND until IS NULL;
