"""One variable's forecasts, as each issue knew them, with what is absurd taken out."""

from collections.abc import Iterator

import numpy as np

from models.arrays import mean_present, previous_rows
from models.clock import DayGrid, Readings
from models.dayahead.inputs.timeline import Timeline
from models.dayahead.trust.absurd_weather import Before, checked_other, checked_temperature, proven_unit
from models.types import Floats, Ints

# Observations older than this say too little about tomorrow to call a forecast absurd.
STALE_DAYS = 14
RECORD_DAYS = 90


class Vendor:
    """`raw` and `checked` are [row, slot] by how many days before the row's own they lie."""

    def __init__(
        self, grid: DayGrid, vintages: Readings, issued_at: Ints, observed: Timeline, is_temperature: bool
    ) -> None:
        self._observed, self._rows = observed, np.arange(grid.days)
        self.raw: dict[int, Floats] = {}
        for back in range(observed.lag):
            known_at = np.append(issued_at[back:], np.full(min(back, grid.days), issued_at[-1]))
            self.raw[back] = self._earlier(grid.table_as_known(vintages, known_at), back)
        self.checked: dict[int, Floats] = {}
        self.faults = np.zeros(grid.days, dtype=int)
        for back, values, faults in self._check(is_temperature):
            self.checked[back] = values
            self.faults |= faults

    def _check(self, is_temperature: bool) -> Iterator[tuple[int, Floats, Ints]]:
        """From the day of the issue on, so that each day is held against the one before it."""
        observed, rows, slots = self._observed, self._rows, self._observed.slots
        fresh = np.isfinite(observed.latest(rows, STALE_DAYS * slots)).sum(axis=1, keepdims=True) > 0
        profile = np.where(fresh, observed.filled(period=1).same_slot(rows), np.nan)
        last = mean_present(observed.latest(rows, slots // 24))
        means = mean_present(observed.values)
        change = np.sqrt(mean_present(self._recent((means - self._earlier(means, 2)) ** 2)))
        low = np.fmin.reduce(self._recent(np.fmin.reduce(observed.values, axis=1)), axis=1)
        high = np.fmax.reduce(self._recent(np.fmax.reduce(observed.values, axis=1)), axis=1)
        low, high = (np.where(fresh[:, 0] & np.isfinite(change), each, np.nan) for each in (low, high))
        unit = np.nan_to_num(self._earlier(proven_unit(self.raw[0], observed.values), observed.lag)).astype(
            int
        )
        check = checked_temperature if is_temperature else checked_other
        for back in sorted(self.raw, reverse=True):
            first = max(back * slots - observed.gap, 0)
            values, faults = check(self.raw[back], first, Before(profile, last, change, low, high, unit))
            yield back, values, faults
            accepted = np.isfinite(values) & np.isfinite(profile) & (np.arange(slots) >= first)
            profile, last = np.where(accepted, values, profile), np.where(accepted, values, np.nan)[:, -1]

    def _recent(self, by_day: Floats) -> Floats:
        return previous_rows(by_day, RECORD_DAYS + self._observed.lag - 1)[:, :RECORD_DAYS]

    def _earlier(self, table: np.ndarray, days: int) -> Floats:
        return np.concatenate([np.full((days, *table.shape[1:]), np.nan), table])[: len(table)]
