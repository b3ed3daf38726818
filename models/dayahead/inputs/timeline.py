"""Looks back along a table of days from a fixed distance before each target day."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from models.arrays import after_rows, median_present
from models.checks.segments import Segments
from models.types import Floats, Ints

# The share of a deviation from the usual profile that is left after an hour without readings.
HOURLY_PERSISTENCE = 0.98
# Few inputs look further back than this, so one copy with so many empty days in front serves most.
PADDED_DAYS = 64


@dataclass(frozen=True)
class Timeline:
    """`values` is [day, slot]. For any target day, the `gap` slots before its start are not yet known.

    With days of four slots and a gap of one, the issue for day 2 knows the load up to 6:

    >>> load = Timeline(np.arange(12.0).reshape(3, 4), gap=1)  # 0 1 2 3 | 4 5 6 7 | 8 9 10 11
    >>> load.latest(np.array([2]), 3)
    array([[4., 5., 6.]])
    >>> load.same_slot(np.array([2]))  # yesterday's last slot is missing, so it comes from the day before
    array([[4., 5., 6., 3.]])
    >>> load.lag  # the newest complete day is day 0
    2
    >>> load.segments()[:3]  # each row is what one issue knows and the one before it did not
    array([[nan,  0.,  1.,  2.],
           [ 3.,  4.,  5.,  6.],
           [ 7.,  8.,  9., 10.]])
    """

    values: Floats
    gap: int

    @property
    def slots(self) -> int:
        return self.values.shape[1]

    @property
    def cut(self) -> Segments:
        return Segments(self.slots, self.gap)

    @property
    def lag(self) -> int:
        """How many days before the target the newest complete day lies."""
        return max(-(-self.gap // self.slots), 0) + 1

    @property
    def week_lag(self) -> int:
        """How many days before the target the newest complete day of the same weekday lies."""
        return -(-self.lag // 7) * 7

    def latest(self, rows: Ints, count: int) -> Floats:
        """The last `count` known slots, oldest first."""
        return self._runs(rows * self.slots - self.gap - count, count)

    def same_slot(self, rows: Ints, older: int = 0) -> Floats:
        """Each slot's newest known value on an earlier day, or the one `older` days before that."""
        gap = max(self.gap, 0)
        runs = self._runs((rows - 1 - older) * self.slots - gap, self.slots)
        return np.roll(runs, -gap, axis=1) if gap % self.slots else runs.copy()

    def day(self, rows: Ints, days_back: int) -> Floats:
        """A whole earlier day."""
        assert days_back >= self.lag, "that day is not complete at the issue time"
        return self._runs((rows - days_back) * self.slots, self.slots)

    def segments(self) -> Floats:
        """The values cut at each issue's last known slot instead of at midnight."""
        return self.cut.of(self.values)

    def as_days(self, segments: np.ndarray) -> np.ndarray:
        return self.cut.as_days(segments)

    def filled(self, period: int) -> "Timeline":
        return Timeline(self.as_days(filled(self.segments(), period)), self.gap)

    def _runs(self, first: Ints, count: int) -> Floats:
        """`count` cells from each of `first`, with NaN before the table."""
        begin, cells = int(first.min(initial=self.values.size)), self.values.reshape(-1)
        if len(first) < 32:
            places = first[:, None] + np.arange(count)
            return np.where(places >= 0, cells[np.maximum(places, 0)], np.nan)
        padded = self._padded if -begin <= PADDED_DAYS * self.slots else after_rows(-begin, cells)
        runs, first = sliding_window_view(padded, count), first + len(padded) - len(cells)
        daily = first[-1] < len(runs) and (np.diff(first) == self.slots).all()
        return runs[first[0] : first[-1] + 1 : self.slots] if daily else runs[first]

    @cached_property
    def _padded(self) -> Floats:
        return after_rows(PADDED_DAYS * self.slots, self.values.reshape(-1))


def filled(values: Floats, period: int) -> Floats:
    """Fill holes with the profile of `period` segments earlier, bent to meet the readings around them.

    Segments before the first reading stay empty. Here the readings on both sides lie 2 and 4 above the
    profile, so the hole is put 3 above it:

    >>> filled(np.array([[10, 30, 20], [12, np.nan, 24]]), period=1)[1]
    array([12., 33., 24.])
    """
    result, slots = values.copy(), values.shape[1]
    holes = np.isnan(values)
    if holes.all():
        return result
    first = int(np.argmin(holes.all(axis=1)))
    position = np.arange(-1, slots)
    for row in (np.flatnonzero(holes[first:].any(axis=1)) + first).tolist():
        if row == first:
            result[row] = np.interp(position[1:], position[1:][~holes[row]], values[row, ~holes[row]])
            continue
        earlier = [row - back for back in (period, 2 * period, 3 * period) if row - back >= first] or [
            row - 1
        ]
        profiles = [np.append(result[max(day - 1, first), -1], result[day]) for day in earlier]
        usual = median_present(np.stack(profiles, axis=1))
        deviation = np.append(result[row - 1, -1], values[row]) - usual
        known = position[np.isfinite(deviation)]
        bend = np.interp(position, known, deviation[known + 1])
        bend *= HOURLY_PERSISTENCE ** (np.maximum(position - known[-1], 0) * 24 / slots)
        result[row] = np.where(holes[row], (usual + bend)[1:], values[row])
    return result
