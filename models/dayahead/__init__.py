"""The load forecast for the coming hours and days."""
