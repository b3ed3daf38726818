"""The DuckDB database."""
