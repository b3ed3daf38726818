INSERT INTO editions
SELECT site, channel, item, digest, min(import_id) FROM imports SEMI JOIN numbers USING (import_id)
ANTI JOIN editions USING (site, channel, item, digest) WHERE item NOT IN ('feed', 'archive') GROUP BY ALL;
