"""Finds stretches in which the load was cut or surged: an outage, load shedding, meters missing from a sum.

Such a stretch begins with a step far beyond the series' own surprises, and ends with a step back, or has
not ended yet. Weather and growth move the load gradually. What lasts ten hours, or came at the same time
the day before, is a change in the load, and believed.
"""

from typing import NamedTuple

import numpy as np

from models.arrays import median_present, previous_rows, previous_sums
from models.calendar import Calendar
from models.types import Floats

LASTING_HOURS = 10
# For so long, a step back from a believed change is known for what it is.
REMEMBERED_DAYS = 7
# A step is implausible when it passes this by so many times the slot's mean surprise, and by so many
# times a usual day's greatest. The second grows with that, since rough loads also have long tails.
SMALLEST_STEP, TIMES_MEAN, TIMES_GREATEST, ROUGHNESS = 0.06, 3.0, 1.5, 5.0
JUDGING_DAYS, FEWEST_DAYS = 42, 10
# The share of a step that counts as the same step, or as still being there.
MOST = 0.6


class Disturbance(NamedTuple):
    """The cells from `begin` to before `end`, in which the load's logarithm was off by `size`."""

    begin: int
    end: int
    size: float


def allowances(calendar: Calendar, summer_time: Floats) -> Floats:
    """Holidays keep hours of their own. So, less, do their neighbours and the days after a clock change."""
    like_days = np.maximum(np.arange(len(summer_time)) - np.where(calendar.day_off(), 21, 4), 0)
    near = calendar.holiday(-1) | calendar.holiday(1) | (summer_time != summer_time[like_days])
    return np.select([calendar.holiday(), near], [3.5, 1.5], 1.0)


def disturbances(load: Floats, surprise: Floats, allowance: Floats, gap: int) -> list[Disturbance]:
    """From each step's `surprise` [day, slot]. `allowance` [day] multiplies the limits.

    A cell is judged once, with what is known at the first issue that reads it: `gap` slots before a
    midnight. So a stretch that spans an issue comes in two parts, and no forecast sees its future.

    >>> surprise = np.zeros((20, 24))
    >>> surprise[15, 18], surprise[16, 2] = -0.5, 0.5  # from 18:00 to 02:00
    >>> found = disturbances(np.ones((20, 24)), surprise, np.ones(20), gap=0)
    >>> [(each.begin % 24, each.end % 24) for each in found]
    [(18, 0), (0, 2)]
    """
    return _Search(load, surprise, allowance, gap).run()


class _Search:
    def __init__(self, load: Floats, surprise: Floats, allowance: Floats, gap: int) -> None:
        self.slots, self.gap = surprise.shape[1], gap
        self.hour, self.drift = self.slots // 24, np.cumsum(np.nan_to_num(surprise))
        # A cut that begins within a slot is spread over two.
        self.spans = (self.hour, 2 * self.hour)
        jumps = [np.abs(self.drift - np.append(np.zeros(n), self.drift[:-n])) for n in self.spans]
        allowance = allowance.repeat(self.slots)
        self.excess = np.nan_to_num([jump / (allowance * _limits(jump, surprise)) for jump in jumps])
        usual = median_present(previous_rows(load, 14))
        self.depressed = ((usual > 0) & (load < MOST * usual)).reshape(-1)
        self.found: list[Disturbance] = []
        self.believed = Disturbance(0, 0, 0.0)

    def run(self) -> list[Disturbance]:
        resume = 0
        for cell in np.flatnonzero((self.excess > 1).any(axis=0)).tolist():
            span = self.spans[int(self.excess[:, cell].argmax())]
            size = self._moved(cell, span)
            if cell < resume or self._is_ordinary(cell, span, size):
                continue
            if cell - self.believed.begin < REMEMBERED_DAYS * self.slots and size * self.believed.size < 0:
                self.believed, resume = Disturbance(0, 0, 0.0), cell + 2 * self.hour
            else:
                resume = self._follow(cell, span, size)
        return self.found

    def _moved(self, cell: int, span: int) -> float:
        return float(self.drift[cell] - self.drift[cell - span])

    def _known_until(self, cell: int) -> int:
        return min(cell + self.slots - (cell + self.gap) % self.slots, len(self.drift))

    def _is_ordinary(self, cell: int, span: int, size: float) -> bool:
        # A ramp that only came late, as dusk does when the clocks change, gives back what it took.
        late = self._moved(cell, span + 2 * self.hour) / size < MOST
        restored = size > 0 and bool(self.depressed[cell - span])  # as after a storm
        return late or restored or self._moved(cell - self.slots, span) / size > MOST

    def _follow(self, cell: int, span: int, size: float) -> int:
        """Record the stretch that a step begins, issue by issue. Returns the cell to search on from."""
        off = (self.drift - self.drift[cell - span]) * np.sign(size)
        begin = cell - span + int(np.argmax(off[cell - span : cell + 1] > abs(size) / 4))
        first, until = max(begin, cell - (cell + self.gap) % self.slots), self._known_until(cell)
        while True:
            back = off[cell:until] < (1 - MOST) * np.maximum.accumulate(off[cell:until])
            end = cell + int(back.argmax()) if back.any() else until
            part = Disturbance(first, end, float(np.sign(size) * off[cell:end].mean()))
            stepped_back = end < until and self.excess[:, end : min(end + self.hour, until)].max() > 0.5
            if end - begin >= LASTING_HOURS * self.hour:
                self.believed = part if end == until else self.believed
            elif first < end and (stepped_back or end == until):
                self.found.append(part)
            if stepped_back:
                return end + 2 * self.hour
            if end < until or self.believed is part or until == len(self.drift):
                return max(cell + 2 * self.hour, first)
            first, until = until, self._known_until(until)


def _limits(jump: Floats, surprise: Floats) -> Floats:
    jump, seen = jump.reshape(surprise.shape), np.isfinite(surprise)
    earlier = previous_rows(np.where(seen.mean(axis=1) > 0.5, jump.max(axis=1), np.nan), JUDGING_DAYS)
    enough = np.isfinite(earlier).sum(axis=1) >= FEWEST_DAYS
    greatest = np.where(enough, median_present(earlier), np.nan)[:, None]
    capped = np.where(seen, np.fmin(jump, 2 * greatest), np.nan)
    mean = previous_sums(capped, JUDGING_DAYS) / np.maximum(previous_sums(seen, JUDGING_DAYS), 1)
    usual = np.maximum(TIMES_MEAN * mean, TIMES_GREATEST * greatest * (1 + ROUGHNESS * greatest))
    return (SMALLEST_STEP + usual).reshape(-1)
