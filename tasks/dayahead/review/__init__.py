"""The day-ahead job's part of the report."""
