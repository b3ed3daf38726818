SELECT id, entry FROM outbox ORDER BY id;
