SELECT id, entry FROM outbox WHERE output IS NULL ORDER BY id;
