SELECT min("timestamp") AS since, max(replaced_at) AS replaced_at FROM load_revisions SEMI JOIN parts USING (series)
WHERE withdrawn_by IS NOT NULL AND replaced_at > $after;
