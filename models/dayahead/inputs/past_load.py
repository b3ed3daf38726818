"""The load as predictors read it: without its faults, and with its holes filled."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from models.arrays import or_zero, previous_rows
from models.checks.verdicts import Verdicts
from models.dayahead.inputs.timeline import Timeline
from models.types import Flags, Floats, Ints

# After a longer silence, the usual profile says as much as the last readings.
LONGEST_DELAY_DAYS = 7
# A day is learned from while at most this share of it is filled in, and of the 24 hours before its issue.
MOST_FILLED, MOST_FILLED_BEFORE = 0.15, 0.5


@dataclass(frozen=True, eq=False)
class PastLoad:
    """Tables are [day, slot] of ordinary load, which is the load without what people have declared.

    `readings` are as each first came. `load` has its `holes` filled, distrusted readings among them, and
    serves as input. `targets` has NaN there instead. Both are divided by `factors`, which is one but for a
    while after a change of level, and a forecast is multiplied by `factor_at_issue` [day, 1].
    """

    readings: Floats
    verdicts: Verdicts
    targets: Floats
    load: Timeline
    holes: Timeline
    factors: Floats
    factor_at_issue: Floats
    # What several predictors compute alike from the load and the calendar.
    derived: dict[Hashable, Any] = field(default_factory=dict, init=False)
    _delayed: dict[int, "PastLoad"] = field(default_factory=dict, init=False)

    @cached_property
    def usable(self) -> Flags:
        """The days whose own readings, and the last ones before their issue, are mostly real."""
        rows, slots = np.arange(len(self.targets)), self.load.slots
        before, begun = self.holes.latest(rows, slots), np.isfinite(self.load.latest(rows, slots)[:, 0])
        is_real = self.holes.values.mean(axis=1) <= MOST_FILLED
        return is_real & (before.mean(axis=1) <= MOST_FILLED_BEFORE) & begun

    @cached_property
    def level(self) -> Floats:
        """The mean absolute load over the week before each row's issue."""
        days = np.abs(self.load.latest(np.arange(len(self.targets)), self.load.slots))
        total, count = (
            or_zero(previous_rows(np.append(each.sum(axis=1), 0), 7)[1:]).sum(axis=1)
            for each in (or_zero(days), np.isfinite(days))
        )
        return total / np.where(count > 0, count, np.nan)

    @cached_property
    def delay(self) -> Ints:
        """How many of the last slots before each row's issue are holes; zero if more than a week's are."""
        rows, slots = np.arange(len(self.targets)), LONGEST_DELAY_DAYS * self.load.slots + 1
        delay, late = np.zeros(len(rows), int), rows[self.holes.latest(rows, 1)[:, 0] != 0]
        delay[late] = np.argmin((self.holes.latest(late, slots) != 0)[:, ::-1], axis=1)
        return delay

    def completed(self, row: int, last: Floats) -> "PastLoad":
        """The same load with other estimates of the `last` slots before the issue for `row`."""
        values, end = self.load.values.copy(), row * self.load.slots - self.load.gap
        values.flat[end - len(last) : end] = last
        return replace(self, load=Timeline(values, self.load.gap))

    def delayed(self, slots: int) -> "PastLoad":
        """The same load if every reading had come this much later. The last one asked for is kept."""
        if (found := self._delayed.get(slots)) is None:
            load, holes = (Timeline(each.values, each.gap + slots) for each in (self.load, self.holes))
            found = replace(self, load=load, holes=holes)
            self._delayed.clear()
            self._delayed[slots] = found
        return found
