"""Inputs earn their trust: weather forecasts, the last hours of load, and the stored state."""
