"""What the day-ahead job tells MLflow, and its registered model."""
