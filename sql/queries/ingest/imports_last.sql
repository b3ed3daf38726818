SELECT coalesce(max(import_id), 0) AS import_id FROM imports;
