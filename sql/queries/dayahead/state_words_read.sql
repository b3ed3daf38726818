SELECT state_id, position, word FROM state_words SEMI JOIN wanted USING (state_id)
WHERE state_id BETWEEN $low AND $high;
