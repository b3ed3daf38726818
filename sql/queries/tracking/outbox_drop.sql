DELETE FROM outbox WHERE list_contains($ids, id);
