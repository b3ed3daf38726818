"""A series' weather: as it turned out, and as it was known at each issue."""

from collections.abc import Mapping
from copy import copy
from enum import IntEnum
from functools import cached_property

import numpy as np

from models.arrays import mean_present
from models.clock import DayGrid, Readings
from models.dayahead.timeline import Timeline
from models.types import Flags, Floats, Ints

# Weather is keyed by (variable, station). The station is "" when there is only one.
WeatherKey = tuple[str, str]
TEMPERATURES = ("temperature", "temperature_max", "temperature_min")
# A window holds the target day and the days before it.
WINDOW_DAYS = 4
DAILY_SECONDS = 23 * 3600


class Basis(IntEnum):
    """What stood for the weather that had not happened yet, from best to worst."""

    FORECAST = 0
    OBSERVED = 1
    PAST = 2
    NONE = 3


class Variable:
    """One variable at one station."""

    def __init__(
        self,
        grid: DayGrid,
        observed: Readings | None,
        vintages: Readings | None,
        issued_at: Ints,
        gap: int,
        observed_stands_in: bool,
    ) -> None:
        self._grid, self._vintages, self._issued_at = grid, vintages, issued_at
        self._stands_in = observed_stands_in
        self._observed = np.full((grid.days, grid.slots), np.nan)
        if observed is not None:
            self._observed = grid.table(observed)
            if len(observed.seconds) and observed.seconds[0] >= DAILY_SECONDS:
                gap = max(-(-gap // grid.slots), 0) * grid.slots  # a daily value is known when the day ends
        past = self._observed
        if vintages is not None:
            past = np.where(np.isnan(past), self._forecast(0), past)
        self.past = Timeline(past, gap).filled(period=1)
        self._tables: dict[int, Floats] = {}

    def blind(self) -> "Variable":
        """The same past, with nothing known of what comes."""
        twin = copy(self)
        twin._vintages, twin._stands_in = None, False
        return twin

    def outcome(self, rows: Ints) -> Floats:
        """[row, day of the window, slot] as it turned out. For training only."""
        return _days(self.past.values, rows[:, None] + np.arange(1 - WINDOW_DAYS, 1))

    def as_issued(self, rows: Ints) -> tuple[Floats, Ints]:
        """The same window as known at each row's issue, and the `Basis` of each."""
        slots = self._grid.slots
        days = rows[:, None] + np.arange(1 - WINDOW_DAYS, 1)
        hours_ahead = (np.arange((1 - WINDOW_DAYS) * slots, slots) + self.past.gap + 1) * 24 / slots
        ahead = hours_ahead.reshape(WINDOW_DAYS, slots)
        window = np.where(ahead > 0, np.nan, self.outcome(rows))
        offers = {Basis.PAST: self._persistence(rows, np.maximum(ahead, 0))}
        if self._stands_in:
            offers[Basis.OBSERVED] = _days(self._observed, days)
        if self._vintages is not None:
            forecasts = [self._vintage(back, rows) for back in reversed(range(WINDOW_DAYS))]
            offers[Basis.FORECAST] = np.stack(forecasts, axis=1)
        basis = np.full(len(rows), Basis.NONE)
        for kind in sorted(offers):
            taken = np.isnan(window) & np.isfinite(offers[kind])
            window = np.where(taken, offers[kind], window)
            # A few missing hours do not change what the day rests on, but any use of hindsight does.
            matters = taken.sum(axis=(1, 2)) > (slots // 4 if kind == Basis.PAST else 0)
            basis = np.where(matters & (basis != Basis.OBSERVED), kind, basis)
        return window, basis

    def is_overdue(self, rows: Ints) -> Flags:
        """Whether a forecast was to be expected, or the last two days before the issue went unobserved."""
        recent = Timeline(self._observed, self.past.gap).latest(rows, 2 * self._grid.slots)
        silent = np.isfinite(recent).sum(axis=1) == 0
        if self._vintages is None or self._vintages.issued is None:
            return silent
        return silent | (self._vintages.issued.min() <= self._issued_at[rows])

    def _vintage(self, days_back: int, rows: Ints) -> Floats:
        if days_back not in self._tables:
            self._tables[days_back] = self._forecast(days_back)
        return _days(self._tables[days_back], rows - days_back)

    def _forecast(self, days_back: int) -> Floats:
        """Each day's forecast as known at the issue that targets `days_back` days later."""
        assert self._vintages is not None
        known_at = np.append(self._issued_at[days_back:], np.full(days_back, self._issued_at[-1]))
        return self._grid.table_as_known(self._vintages, known_at)

    def _persistence(self, rows: Ints, hours_ahead: Floats) -> Floats:
        """The last fortnight's mean profile, plus the latest departures from it, fading."""
        recent = np.stack([self.past.same_slot(rows, older) for older in range(14)], axis=2)
        usual = mean_present(recent)
        departure = recent[:, :, 0] - usual
        last = self.past.latest(rows, 1) - usual[:, [(-self.past.gap - 1) % self._grid.slots]]
        quick, slow = np.exp(-hours_ahead / 14), 0.55 * np.exp(-hours_ahead / 60)
        return usual[:, None] + quick * last[:, :, None] + (1 - quick) * slow * departure[:, None]


def _days(table: Floats, days: Ints) -> Floats:
    return np.where((days >= 0)[..., None], table[np.maximum(days, 0)], np.nan)


class Weather:
    """All variables of a series. `temperatures` lists the keys that measure air temperature."""

    def __init__(self, variables: Mapping[WeatherKey, Variable]) -> None:
        self.variables = dict(sorted(variables.items()))
        self.temperatures = [key for key in self.variables if key[0] in TEMPERATURES]

    def basis(self, rows: Ints) -> Ints:
        """What each day's forecast rests on: hindsight if any was used, else the best that was had."""
        if not self.variables:
            return np.full(len(rows), Basis.NONE)
        each = {key: variable.as_issued(rows)[1] for key, variable in self.variables.items()}
        hindsight = (np.stack(list(each.values())) == Basis.OBSERVED).any(axis=0)
        best = np.min([each[key] for key in self.temperatures or each], axis=0)
        return np.where(hindsight, Basis.OBSERVED, best)

    def is_overdue(self, rows: Ints) -> Flags:
        """Tells a feed that is down from a series that never has more than past weather."""
        keys = self.temperatures or self.variables
        return np.logical_and.reduce(
            [np.ones(len(rows), bool), *(self.variables[k].is_overdue(rows) for k in keys)]
        )

    def past_extremes(self, rows: Ints, days_back: list[int]) -> Floats:
        """[row, day, (maximum, minimum)] of temperature on complete earlier days; NaN without any."""
        if not self.temperatures:
            return np.full((len(rows), len(days_back), 2), np.nan)
        return _days(self._extremes, rows[:, None] - np.array(days_back, dtype=int))

    @cached_property
    def _extremes(self) -> Floats:
        def over_stations(own: str, extreme: np.ufunc) -> Floats:
            keys = [key for key in self.temperatures if key[0] in (own, "temperature")] or self.temperatures
            return mean_present(np.stack([extreme.reduce(self.variables[k].past.values, 1) for k in keys]), 0)

        highs, lows = over_stations("temperature_max", np.fmax), over_stations("temperature_min", np.fmin)
        return np.column_stack([highs, lows])
