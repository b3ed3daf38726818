"""Finds stretches in which the load was cut or surged: an outage, load shedding, meters missing from a sum.

Such a stretch begins with a step far beyond the series' own surprises, and ends with a step back, or has
not ended yet. Weather and growth move the load gradually. What lasts ten hours, or came at the same time
the day before, is a change in the load, and believed.
"""

from typing import NamedTuple

import numpy as np

from models.arrays import median_present, or_zero, previous_rows, previous_sums
from models.calendar import Calendar
from models.dayahead.trust.level import Shift
from models.types import Floats

LASTING_HOURS = 10
EVENING_HOUR = 18
# Work winds down before a festival of three days or more, and up after it. Days until its first:
FESTIVAL_DAYS = range(-14, 8)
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
    """[day, hour]. Holidays keep hours of their own, above all by day.

    So, less, do their neighbours and the days after a clock change.
    """
    like_days = np.maximum(np.arange(len(summer_time)) - np.where(calendar.day_off(), 21, 4), 0)
    near = calendar.holiday(-1) | calendar.holiday(1) | (summer_time != summer_time[like_days])
    on_holidays = np.where(np.arange(24) < EVENING_HOUR, 3.5, 2.0)
    festival = [
        calendar.holiday(day) & calendar.holiday(day + 1) & calendar.holiday(day + 2) for day in FESTIVAL_DAYS
    ]
    special = calendar.holiday() | np.any(festival, axis=0)
    return np.select([special[:, None], near[:, None]], [on_holidays, 1.5], 1.0)


def disturbances(
    load: Floats, surprise: Floats, allowance: Floats, gap: int
) -> tuple[list[Disturbance], list[Shift]]:
    """What to set aside, and the changes that lasted, from each step's `surprise` [day, slot].

    `allowance` [day, hour] multiplies the limits.
    A cell is judged once, with what is known at the first issue that reads it: `gap` slots before a
    midnight. So a stretch that spans an issue comes in two parts, and no forecast sees its future.

    >>> surprise = np.zeros((20, 24))
    >>> surprise[15, 18], surprise[16, 2] = -0.5, 0.5  # from 18:00 to 02:00
    >>> found = disturbances(np.ones((20, 24)), surprise, np.ones((20, 24)), gap=0)[0]
    >>> [(each.begin % 24, each.end % 24) for each in found]
    [(18, 0), (0, 2)]
    """
    return _Search(load, surprise, allowance, gap).run()


class _Search:
    def __init__(self, load: Floats, surprise: Floats, allowance: Floats, gap: int) -> None:
        self.slots, self.gap = surprise.shape[1], gap
        self.hour, self.drift = self.slots // 24, np.cumsum(or_zero(surprise))
        # A cut that begins within a slot is spread over two.
        self.spans = (self.hour, 2 * self.hour)
        jumps = [np.abs(self.drift - np.append(np.zeros(n), self.drift[:-n])) for n in self.spans]
        allowance = allowance.repeat(self.hour)
        self.excess = np.nan_to_num([jump / (allowance * _limits(jump, surprise)) for jump in jumps])
        self.load, self.fortnight = load, previous_rows(load, 14)
        self.found: list[Disturbance] = []
        self.shifts: list[Shift] = []
        self.seen = np.isfinite(surprise).reshape(-1)

    def run(self) -> tuple[list[Disturbance], list[Shift]]:
        resume = 0
        for cell in np.flatnonzero((self.excess > 1).any(axis=0)).tolist():
            span = self.spans[int(self.excess[:, cell].argmax())]
            size = self._moved(cell, span)
            if cell < resume or (not self._undoes(cell, size) and self._is_ordinary(cell, span, size)):
                continue
            if self._undoes(cell, size):
                self.shifts[-1] = self.shifts[-1]._replace(end=self._start(cell, span, size)[1])
                resume = cell + 2 * self.hour
            else:
                resume = self._follow(cell, span, size)
        return self.found, self.shifts

    def _moved(self, cell: int, span: int) -> float:
        return float(self.drift[cell] - self.drift[cell - span])

    def _known_until(self, cell: int) -> int:
        return min(cell + self.slots - (cell + self.gap) % self.slots, len(self.drift))

    def _is_ordinary(self, cell: int, span: int, size: float) -> bool:
        # A ramp that only came late, as dusk does when the clocks change, gives back what it took.
        late = self._moved(cell, span + 2 * self.hour) / size < MOST
        restored = size > 0 and self._is_depressed(cell - span)  # as after a storm
        return late or restored or self._moved(cell - self.slots, span) / size > MOST

    def _is_depressed(self, cell: int) -> bool:
        place = divmod(cell, self.slots)
        usual = median_present(self.fortnight[place])
        return bool(usual > 0 and self.load[place] < MOST * usual)

    def _undoes(self, cell: int, size: float) -> bool:
        last = self.shifts[-1] if self.shifts else Shift(0, 1.0, 0)
        standing = last.end is None and cell - last.begin < REMEMBERED_DAYS * self.slots
        return standing and 1 - MOST < -size / last.size < 1 / (1 - MOST)

    def _start(self, cell: int, span: int, size: float) -> tuple[int, int]:
        """The step's first cell, and the first of its cells that no earlier issue has read."""
        moved = (self.drift[cell - span : cell + 1] - self.drift[cell - span]) / size
        begin = cell - span + int(np.argmax(moved > 0.25))
        return begin, max(begin, cell - (cell + self.gap) % self.slots)

    def _follow(self, cell: int, span: int, size: float) -> int:
        """Record the stretch that a step begins, issue by issue. Returns the cell to search on from."""
        off = (self.drift - self.drift[cell - span]) * np.sign(size)
        (begin, first), until = self._start(cell, span, size), self._known_until(cell)
        while True:
            back = off[cell:until] < (1 - MOST) * np.maximum.accumulate(off[cell:until])
            end = cell + int(back.argmax()) if back.any() else until
            size = float(np.sign(size) * np.median(off[cell:end]))
            stepped_back = end < until and self.excess[:, end : min(end + self.hour, until)].max() > 0.5
            lasting = self.seen[begin:end].sum() >= LASTING_HOURS * self.hour
            new = first + np.flatnonzero(self.seen[first:end])
            if lasting and end == until:
                step = np.sign(size) * min(off[cell:end][: 3 * self.hour].mean(), abs(size))
                self.shifts.append(Shift(first, float(step)))
                return until
            if len(new) and not lasting and (stepped_back or end == until):
                self.found.append(Disturbance(first, int(new[-1]) + 1, size))
            if stepped_back:
                return end + 2 * self.hour
            if end < until or lasting or until == len(self.drift) or until - begin > 2 * self.slots:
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
