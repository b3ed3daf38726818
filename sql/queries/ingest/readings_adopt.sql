-- "found" (place, revised, import_id)
UPDATE {table} a SET import_id = f.import_id FROM found f WHERE a.rowid = f.place AND NOT revised;
UPDATE {revisions} a SET import_id = f.import_id FROM found f WHERE a.rowid = f.place AND revised;
