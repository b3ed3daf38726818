"""MLflow logging, through an outbox in the database."""
