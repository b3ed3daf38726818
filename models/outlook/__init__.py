"""Outlooks: daily peaks a month ahead, and monthly energy a year ahead."""
