"""Reads samples and fields, and stores, draws and logs the harvest plan."""
