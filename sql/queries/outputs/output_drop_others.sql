-- What was pruned, or is no longer for this output, cannot be sent.
DELETE FROM outbox WHERE output = $output AND id NOT IN (SELECT id FROM owed);
