"""Cuts tables of calendar days at each issue's last known slot, which gives the days that checks judge."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from models.types import Floats, Ints

HOURS = 24
Rows = TypeVar("Rows", int, Ints)


@dataclass(frozen=True)
class Segments:
    """For tables [day, slot] of which each issue lacks the `gap` slots before its target day.

    >>> segments = Segments(slots=24, gap=6)  # an issue at 18:00 for the next day
    >>> hours = segments.hourly(np.arange(48.0).reshape(2, 24))
    >>> hours[1, [0, -1]].tolist(), segments.newest(np.array([2])).tolist()
    ([18.0, 41.0], [1])
    """

    slots: int
    gap: int

    @property
    def shift(self) -> int:
        """How many slots before a midnight each segment begins."""
        return self.gap % self.slots

    @property
    def midnight(self) -> int:
        """The hour of each segment in which a calendar day begins."""
        return self.shift * HOURS // self.slots

    def of(self, table: np.ndarray) -> Floats:
        """[segment, slot], with NaN before and after the table."""
        shift = self.shift
        cells = np.full(table.size + self.slots, np.nan)
        cells[shift : shift + table.size] = table.reshape(-1)
        return cells.reshape(-1, self.slots)

    def hourly(self, table: np.ndarray) -> Floats:
        return hourly_means(self.of(table))

    def as_days(self, segments: np.ndarray) -> np.ndarray:
        """[day, slot] from [segment, hour or slot]."""
        cells, shift = segments.repeat(self.slots // segments.shape[1]), self.shift
        return cells[shift : shift + cells.size - self.slots].reshape(-1, self.slots)

    def newest(self, rows: Rows) -> Rows:
        """The segment that the issue for each row is the first to know."""
        return rows - 1 - self.gap // self.slots

    def cell(self, segment: int, hour: int) -> int:
        """Where an hour of a segment begins, counted through the table."""
        return segment * self.slots + hour * self.slots // HOURS - self.shift


def hourly_means(table: Floats, hours: int = HOURS) -> Floats:
    """Of the values that are present, for a table whose rows last so many `hours`."""
    if (count := table.shape[1] // hours) == 1:
        return table
    means = sum(table[:, part::count] for part in range(count)) / count
    if len(short := np.flatnonzero(~np.isfinite(means).all(axis=1))):
        present = np.isfinite(table[short])
        total, known = (
            sum(each[:, part::count] for part in range(count))
            for each in (np.where(present, table[short], 0), present)
        )
        means[short] = total / np.where(known > 0, known, np.nan)
    return np.asarray(means)
