"""Hands each new version of a result to the files, tables and web services that the settings name."""
