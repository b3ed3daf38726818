"""Outlooks in the store, MLflow and the report."""
