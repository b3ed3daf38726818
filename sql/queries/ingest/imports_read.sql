FROM imports ORDER BY imported_at NULLS FIRST, import_id;
