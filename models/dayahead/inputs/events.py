"""What people know and the data does not: stretches to leave out, planned changes, and new levels.

Predictors and posteriors work on the ordinary load, which is the load with all that taken out. Shifts are
put back into every prediction, and adjustments into the issued forecast alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from models.arrays import median_present
from models.clock import DayGrid
from models.types import Flags, Floats, Ints

Kind = Literal["exclude", "adjust", "shift"]
NEVER = 2**40
# What is left of a load that is cut to less than this share says too little about the whole.
LEAST_SHARE = 0.2
# A shift of no stated size is measured against so many weeks before it, within so many days.
MEASURED_WEEKS, MEASURED_DAYS = 3, 7


@dataclass(frozen=True)
class Event:
    """From `start` to before `end`, in epoch seconds, the load gains `share` of itself and then `amount`."""

    kind: Kind
    start: int
    end: int = NEVER
    share: float = 0.0
    amount: float = 0.0
    note: str = ""

    def cover(self, starts: Ints, seconds: int) -> Floats:
        """The share of each interval that it lasts."""
        return (np.minimum(self.end, starts + seconds) - np.maximum(self.start, starts)).clip(0) / seconds

    def __str__(self) -> str:
        sizes = [f"{100 * self.share:+.3g}%"] * bool(self.share) + [f"{self.amount:+.4g}"] * bool(self.amount)
        return " ".join([self.kind, *sizes, *[f"({self.note})"] * bool(self.note)])


def adjustments(events: Sequence[Event], starts: Ints, seconds: int) -> tuple[Floats, Floats]:
    """The share and the amount to add to each interval. Those of events that overlap add up.

    >>> events = [Event("adjust", 0, 5400, share=-0.5), Event("adjust", 3600, 7200, amount=3)]
    >>> [each.tolist() for each in adjustments(events, np.array([0, 3600, 7200]), 3600)]
    [[-0.5, -0.25, 0.0], [0.0, 3.0, 0.0]]
    """
    share, amount = np.zeros((2, len(starts)))
    for event in events:
        if event.kind == "adjust":
            share += event.share * event.cover(starts, seconds)
            amount += event.amount * event.cover(starts, seconds)
    return share.clip(-1), amount


class Declared:
    """A series' events on its table of days. `ordinary` is NaN where `excluded`.

    `adjusted` flags the cells that an adjustment was taken out of, if there are any.
    """

    def __init__(self, events: Sequence[Event], grid: DayGrid, load: Floats, gap: int) -> None:
        self.events, self._grid, self._gap = events, grid, gap
        self.ordinary, self.excluded = load, np.zeros(load.shape, dtype=bool)
        # The load is `scale` times the ordinary one plus `offset`, as each row's issue knew them.
        self._scale, self._offset = np.broadcast_to(1.0, load.shape), np.broadcast_to(0.0, load.shape)
        self.shifts = sorted((each for each in events if each.kind == "shift"), key=lambda each: each.start)
        self.adjusted: Flags | None = None
        if not events:
            return
        share, amount = map(self._by_cell, adjustments(events, grid.starts, 60 * grid.step_minutes))
        left_out = [self._cover(each) > 0 for each in events if each.kind == "exclude"]
        self.excluded = np.any([1 + share < LEAST_SHARE, *left_out], axis=0)
        self.ordinary = np.where(self.excluded, np.nan, (load - amount) / np.maximum(1 + share, LEAST_SHARE))
        if (adjusted := (share != 0) | (amount != 0)).any():
            self.adjusted = adjusted
        self._take_out_shifts()

    def newly_shifted(self, days: int) -> Flags | None:
        """The cells within so many days after the start of a shift, if there is any."""
        firsts = [replace(each, end=min(each.end, each.start + days * 86400)) for each in self.shifts]
        return np.any([self._cover(each) > 0 for each in firsts], axis=0) if firsts else None

    def restored(self, rows: Ints, ordinary: Floats) -> Floats:
        """A table [row, slot] of ordinary load, with the shifts put back."""
        return self._scale[rows] * ordinary + self._offset[rows]

    def restored_at(self, cells: Ints, ordinary: Floats) -> Floats:
        """The same for a table [cell, any]."""
        return self._scale.flat[cells][:, None] * ordinary + self._offset.flat[cells][:, None]

    def ordinary_of(self, rows: Ints, load: Floats) -> Floats:
        """The reverse of `restored`."""
        return (load - self._offset[rows]) / self._scale[rows]

    def without_shifts(self, table: Floats) -> Floats:
        return (table - self._offset) / self._scale

    def _take_out_shifts(self) -> None:
        load, scale, offset = self.ordinary, self._scale, self._offset
        for event in self.shifts:
            cover, so_far = self._cover(event), (load - offset) / scale
            sizes = known = np.array([event.share, event.amount])[:, None, None]
            if not sizes.any():
                sizes, known = self._measured(so_far, cover > 0)
                sizes[1], known[1] = sizes[1] * scale, known[1] * self._scale
            (gain, step), (known_gain, known_step) = cover * sizes, cover * known
            scale, offset = scale * (1 + gain), offset * (1 + gain) + step
            self._scale = self._scale * (1 + known_gain)
            self._offset = self._offset * (1 + known_gain) + known_step
        self.ordinary = (load - offset) / scale

    def _measured(self, load: Floats, covered: Flags) -> tuple[Floats, Floats]:
        """[share or amount, day, slot], as known once each cell was read, and at each day's issue.

        Each issue measures it from all readings since its start, until there are a whole day's.
        """
        slots, cells, begin = load.shape[1], load.reshape(-1), int(covered.argmax())
        sizes, first = np.zeros((2, cells.size)), begin
        while covered.any() and first < min(begin + MEASURED_DAYS * slots, cells.size):
            end = min(first + slots - (first + self._gap) % slots, cells.size)
            earlier = np.arange(begin, end)[:, None] - 7 * slots * np.arange(1, MEASURED_WEEKS + 1)
            usual = median_present(
                np.where((earlier >= 0) & (earlier < begin), cells[earlier.clip(0)], np.nan)
            )
            both = np.isfinite(usual + cells[begin:end])
            if both.any():
                now, then = cells[begin:end][both], usual[both]
                # A load that keeps its shape is a share of the old one, however small, as in a new unit.
                ratios = now / np.where(then > 0, then, np.nan)
                is_share = ratios.mean() > LEAST_SHARE or ratios.min() > ratios.max() / 2 > 0
                size = [now.mean() / then.mean() - 1, 0] if is_share else [0, (now - then).mean()]
                sizes[:, first:] = np.array(size)[:, None]
            first = cells.size if both.sum() >= slots else end
        last_read = (np.arange(len(load)) * slots - self._gap - 1).clip(0, cells.size - 1)
        return sizes.reshape(2, *load.shape), sizes[:, last_read, None].repeat(slots, axis=2)

    def _cover(self, event: Event) -> Floats:
        return self._by_cell(event.cover(self._grid.starts, 60 * self._grid.step_minutes))

    def _by_cell(self, by_interval: Floats) -> Floats:
        grid, size = self._grid, self._grid.days * self._grid.slots
        means = np.bincount(grid.cells, by_interval, size) / np.bincount(grid.cells, minlength=size).clip(1)
        return means.reshape(-1, grid.slots)
