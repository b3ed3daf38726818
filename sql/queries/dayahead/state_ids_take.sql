SELECT nextval('next_state_id') AS state_id FROM range($count);
