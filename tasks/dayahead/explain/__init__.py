"""Explains stored forecasts, in numbers and in words. It only reads."""
