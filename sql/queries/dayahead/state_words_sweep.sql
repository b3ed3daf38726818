DELETE FROM state_words
WHERE state_id BETWEEN $low AND $high AND state_id NOT IN (SELECT state_id FROM checkpoints WHERE state_id > 0);
