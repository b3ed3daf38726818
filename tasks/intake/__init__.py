"""Checks what the sources delivered, and stores it in batches."""
