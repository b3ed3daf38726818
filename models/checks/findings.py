"""Findings."""

from typing import NamedTuple


class Finding(NamedTuple):
    """`readings` readings from `since` to `until`, in epoch seconds."""

    kind: str
    since: int
    until: int
    readings: int
    detail: str
