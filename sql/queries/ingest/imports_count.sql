-- After a merge, from the tables that it left.
UPDATE imports i SET stored = stored + n FROM (SELECT import_id, count(*) AS n FROM changed GROUP BY ALL) c
WHERE i.import_id = c.import_id;
UPDATE imports i SET replaced = replaced + n FROM (SELECT replaced_by, count(*) AS n FROM replaced GROUP BY ALL) r
WHERE i.import_id = r.replaced_by;
