FROM changes ORDER BY made_at;
