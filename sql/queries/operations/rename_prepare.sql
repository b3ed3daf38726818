-- What needs more than a new name, for the one row of "names" (old, new, site). "site" is that of a block
-- whose source names its series.
DELETE FROM likely_renames USING names WHERE series IN (old, new) AND former IN (old, new);

UPDATE total_parts p SET since = least(since, (SELECT min("timestamp") FROM load WHERE load.series = old))
FROM names WHERE p.series = new AND since IS NOT NULL;

UPDATE source_marks SET item = new FROM names WHERE channel = 'total' AND item = old
    AND NOT EXISTS (FROM source_marks m WHERE m.channel = 'total' AND m.item = new);
UPDATE source_marks SET channel = left(channel, -length(old)) || new FROM names
WHERE contains(channel, 'outside ') AND ends_with(channel, ' ' || old);
UPDATE imports SET channel = left(channel, -length(old)) || new FROM names
WHERE contains(channel, 'outside ') AND ends_with(channel, ' ' || old);

DELETE FROM series_aliases a USING names n WHERE a.site = n.site AND key IN (old, new);
INSERT INTO series_aliases SELECT site, old, old FROM names WHERE site IS NOT NULL;

DELETE FROM renames r USING names n WHERE r.old IN (n.old, n.new);
UPDATE renames r SET new = n.new FROM names n WHERE r.new = n.old;
INSERT INTO renames SELECT old, new FROM names;
