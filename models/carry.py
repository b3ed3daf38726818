"""Lets work on a table of days go on from where an earlier run left it, so that a night only adds a day.

What is carried is a cache. It comes with the fingerprint of the days and the code that it follows from, and
after any change to those the work begins at the first day again.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from zlib import crc32

import numpy as np

from models.types import State

# The newest days are always worked out again, since meters and weather services often revise them.
SETTLING_DAYS = 7
# What is found for a day may follow from the hours of the next that lie before an issue.
READ_AHEAD_DAYS = 2


@dataclass(frozen=True)
class Carry:
    """`kept` is the work on the rows before `since`. That on the rows before `until` is to be `left`.

    Without arguments it has nothing, and wants nothing.
    """

    since: int = 0
    until: int = 0
    kept: State = field(default_factory=dict)
    left: State = field(default_factory=dict)

    @classmethod
    def over(cls, tables: Sequence[np.ndarray], about: object, complete: int, earlier: State) -> "Carry":
        """For work that follows from `tables` [row, ...], of which so many rows are `complete`.

        `about` describes all else that it follows from, and `earlier` is the `left` of any other run.
        """
        if (until := complete - SETTLING_DAYS - READ_AHEAD_DAYS) <= 0:
            return cls()
        since = earlier["until"] if earlier and earlier["until"] <= until else 0
        then, now = [], []
        for table in map(np.ascontiguousarray, tables):
            then.append(crc32(table[: since + READ_AHEAD_DAYS].data))
            now.append(crc32(table[since + READ_AHEAD_DAYS : until + READ_AHEAD_DAYS].data, then[-1]))
        rest = crc32(repr(about).encode(), release_code())
        left = {"until": until, "fingerprint": [rest, *now]}
        if since and earlier["fingerprint"] == [rest, *then]:
            return cls(since, until, earlier, left)
        return cls(0, until, {}, left)

    def part(self, *names: object) -> "Carry":
        """That of one piece of the work."""
        if not self.until:
            return self
        name = repr(names)
        kept = self.kept.get(name, {})
        return Carry(self.since if kept else 0, self.until, kept, self.left.setdefault(name, {}))

    def afresh(self) -> "Carry":
        return replace(self, since=0, kept={})

    def from_row(self, row: int) -> "Carry":
        """For the same tables without the rows before this one, which must lie before `since`."""
        return replace(self, since=self.since - row, until=self.until - row) if row else self


@cache
def release_code() -> int:
    """A checksum of the source of all the models."""

    def sources(folder: Traversable) -> Iterator[bytes]:
        for each in sorted(folder.iterdir(), key=lambda each: each.name):
            if each.name.endswith(".py"):
                yield each.read_bytes()
            elif each.is_dir() and not each.name.startswith("_"):
                yield from sources(each)

    return crc32(b"".join(sources(files("models"))))
