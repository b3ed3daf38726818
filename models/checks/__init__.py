"""Holds each day of an input against what was expected of it. Gives verdicts, and alters nothing."""
