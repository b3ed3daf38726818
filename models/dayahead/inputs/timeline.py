"""Looks back along a table of days from a fixed distance before each target day."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from models.dayahead.screening import filled
from models.types import Floats, Ints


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
        return np.roll(self._runs((rows - 1 - older) * self.slots - gap, self.slots), -gap, axis=1)

    def day(self, rows: Ints, days_back: int) -> Floats:
        """A whole earlier day."""
        assert days_back >= self.lag, "that day is not complete at the issue time"
        return self._runs((rows - days_back) * self.slots, self.slots)

    def segments(self) -> Floats:
        """The values cut at each issue's last known slot instead of at midnight."""
        shift = self.gap % self.slots
        padded = np.pad(self.values.reshape(-1), (shift, self.slots - shift), constant_values=np.nan)
        return padded.reshape(-1, self.slots)

    def as_days(self, segments: np.ndarray) -> np.ndarray:
        shift = self.gap % self.slots
        return segments.reshape(-1)[shift : shift + self.values.size].reshape(self.values.shape)

    def filled(self, period: int) -> "Timeline":
        return Timeline(self.as_days(filled(self.segments(), period)), self.gap)

    def _runs(self, first: Ints, count: int) -> Floats:
        """`count` cells from each of `first`, with NaN before the table."""
        begin, cells = int(first.min(initial=self.values.size)), self.values.reshape(-1)
        if len(first) < 32:
            places = first[:, None] + np.arange(count)
            return np.where(places >= 0, cells[np.maximum(places, 0)], np.nan)
        runs = sliding_window_view(np.append(np.full(max(-begin, 0), np.nan), cells), count)
        first = first - min(begin, 0)
        daily = first[-1] < len(runs) and (np.diff(first) == self.slots).all()
        return runs[first[0] : first[-1] + 1 : self.slots] if daily else runs[first]
