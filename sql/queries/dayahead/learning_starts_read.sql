FROM learning_starts;
