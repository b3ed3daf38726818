"""A series' weather: as it turned out, and as it was known at each issue."""

from collections.abc import Callable, Hashable, Mapping
from copy import copy
from enum import IntEnum
from functools import cached_property
from threading import RLock
from typing import Any, TypeVar

import numpy as np

from models.arrays import mean_present, previous_rows
from models.clock import DayGrid, Readings
from models.dayahead.inputs.estimate import Estimate, estimate, usual_profile
from models.dayahead.inputs.timeline import Timeline
from models.dayahead.trust.vendor import Vendor
from models.types import Flags, Floats, Ints

# Weather is keyed by (variable, station). The station is "" when there is only one.
WeatherKey = tuple[str, str]
TEMPERATURES = ("temperature", "temperature_max", "temperature_min")
# A window holds the target day and the days before it.
WINDOW_DAYS = 4
DAILY_SECONDS = 23 * 3600
MOST_DERIVED = 16

T = TypeVar("T")
# Predictors in several threads share what is kept of the weather.
_KEEPING = RLock()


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
        is_temperature: bool = False,
        wanted: slice = slice(None),
    ) -> None:
        self._grid, self._vintages, self._issued_at = grid, vintages, issued_at
        # The rows on which what happened may stand in for a forecast.
        self.stands_in: Flags = np.full(grid.days, observed_stands_in)
        self.observed = np.full((grid.days, grid.slots), np.nan)
        self.is_daily = (
            observed is not None and len(observed.seconds) > 0 and observed.seconds[0] >= DAILY_SECONDS
        )
        if observed is not None:
            self.observed = grid.table(observed)
        if self.is_daily:
            gap = max(-(-gap // grid.slots), 0) * grid.slots  # a daily value is known when the day ends
        self._wanted, self._shift, self._is_blind = wanted, 0.0, False
        self._estimates: dict[int, Estimate] = {}
        self.vendor: Vendor | None = None
        self._misses, past = Timeline(np.full(self.observed.shape, np.nan), gap), self.observed
        if vintages is not None:
            self.vendor = Vendor(grid, vintages, issued_at, Timeline(self.observed, gap), is_temperature)
            self._misses = Timeline(self.observed - self.vendor.checked[0], gap)
            bias = np.nan_to_num(usual_profile(self._misses, np.arange(grid.days)))
            past = np.where(np.isnan(past), self.vendor.checked[0] + bias, past)
        self.past = Timeline(past, gap).filled(period=1)
        # The rows on which the coming weather is estimated together with its error.
        self.estimated = self.offered

    def blind(self) -> "Variable":
        """The same past, with nothing known of what comes."""
        twin = copy(self)
        twin._vintages, twin.vendor, twin._is_blind = None, None, True
        return twin

    def shifted(self, spreads: float) -> "Variable":
        """The same, if its estimate turns out this many of its usual errors too low."""
        other = copy(self)
        other._shift = spreads
        return other

    def outcome(self, rows: Ints) -> Floats:
        """[row, day of the window, slot] as it turned out. For training only."""
        return _days(self.past.values, rows[:, None] + np.arange(1 - WINDOW_DAYS, 1))

    def as_issued(self, rows: Ints) -> tuple[Floats, Ints]:
        """The same window as known at each row's issue, and the `Basis` of each."""
        window = np.where(self._hours_ahead > 0, np.nan, self.outcome(rows))
        if self._is_blind:
            return np.where(np.isnan(window), self._persistence(rows), window), np.full(len(rows), Basis.PAST)
        coming = _days(self.observed, rows[:, None] + np.arange(1 - WINDOW_DAYS, 1))
        coming[~self.stands_in[rows]] = np.nan
        hindsight = (np.isnan(window) & np.isfinite(coming)).any(axis=(1, 2))
        if (estimated := self.estimated[rows] & ~hindsight).any():
            found = self.estimate(rows[estimated])
            coming[estimated] = found.values + self._shift * found.spread
        window = np.where(np.isnan(window), coming, window)
        if np.isnan(window).any():
            window = np.where(np.isnan(window), self._persistence(rows), window)
        kinds = [hindsight, self.coverage[rows] > 0, np.isfinite(window[:, -1]).any(axis=1)]
        return window, np.select(kinds, [Basis.OBSERVED, Basis.FORECAST, Basis.PAST], Basis.NONE)

    def estimate(self, rows: Ints) -> Estimate:
        first = int(rows.min())
        with _KEEPING:
            if not self._estimates or first < min(self._estimates):
                every = np.arange(self._grid.days)
                forecast = np.full((len(every), WINDOW_DAYS, self._grid.slots), np.nan)
                for back, values in self.vendor.checked.items() if self.vendor else ():
                    if back < WINDOW_DAYS:
                        forecast[:, -1 - back] = values
                known = self.past, Timeline(self.observed, self.past.gap), self._misses
                self._estimates.clear()  # in place, as the shifted copies share it
                self._estimates[first] = estimate(forecast, self._persistence(every), *known, first)
            return self._estimates[min(self._estimates)].take(rows)

    @cached_property
    def offered(self) -> Flags:
        """The rows for whose own hours a forecast came, usable or not."""
        if self.vendor is None:
            return np.zeros(self._grid.days, dtype=bool)
        return np.isfinite(self.vendor.raw[0][:, self._wanted]).sum(axis=1) > 0

    @cached_property
    def coverage(self) -> Floats:
        """The share of each row's own hours that have a usable forecast within two hours of them."""
        if self.vendor is None:
            return np.zeros(self._grid.days)
        slot = np.arange(self._grid.slots)
        near = np.isfinite(self.vendor.checked[0]) @ (np.abs(slot - slot[:, None]) <= len(slot) // 12)
        return near[:, self._wanted].mean(axis=1) * self.offered

    def is_overdue(self, rows: Ints) -> Flags:
        """Whether a forecast was to be expected, or the last two days before the issue went unobserved."""
        recent = Timeline(self.observed, self.past.gap).latest(rows, 2 * self._grid.slots)
        silent = np.isfinite(recent).sum(axis=1) == 0
        if self._vintages is None or self._vintages.issued is None:
            return silent
        return silent | (self._vintages.issued.min() <= self._issued_at[rows])

    @property
    def _hours_ahead(self) -> Floats:
        """[day of the window, slot] from the last known slot; zero for those that are known."""
        slots = self._grid.slots
        ahead = (np.arange((1 - WINDOW_DAYS) * slots, slots) + self.past.gap + 1) * 24 / slots
        return np.maximum(ahead, 0).reshape(WINDOW_DAYS, slots)

    def _persistence(self, rows: Ints) -> Floats:
        """The last fortnight's mean profile, plus the latest departures from it, fading."""
        usual, hours_ahead = usual_profile(self.past, rows), self._hours_ahead
        departure = self.past.same_slot(rows) - usual
        last = self.past.latest(rows, 1) - usual[:, [(-self.past.gap - 1) % self._grid.slots]]
        quick, slow = np.exp(-hours_ahead / 14), 0.55 * np.exp(-hours_ahead / 60)
        return usual[:, None] + quick * last[:, :, None] + (1 - quick) * slow * departure[:, None]


def forecast_lately(offered: Flags) -> Flags:
    """On such a row, bands that are used to a forecast must know what is lost without one."""
    return offered | (np.nansum(previous_rows(offered.astype(float), 28), axis=1) > 0)


def _days(table: Floats, days: Ints) -> Floats:
    return np.where((days >= 0)[..., None], table[np.maximum(days, 0)], np.nan)


class Weather:
    """All variables of a series. `temperatures` lists the keys that measure air temperature."""

    def __init__(self, variables: Mapping[WeatherKey, Variable]) -> None:
        self.variables = dict(sorted(variables.items()))
        self.temperatures = [key for key in self.variables if key[0] in TEMPERATURES]
        self.names = sorted({name for name, _ in self.variables})
        self._derived: dict[Hashable, Any] = {}

    def derived(self, key: Hashable, work_out: Callable[[], T]) -> T:
        """Keeps what follows from this weather alone, for the other predictors and series that share it."""
        with _KEEPING:
            if key not in self._derived:
                if len(self._derived) >= MOST_DERIVED:
                    del self._derived[next(iter(self._derived))]
                self._derived[key] = work_out()
            return self._derived[key]

    @cached_property
    def blind(self) -> "Weather":
        return Weather({key: each.blind() for key, each in self.variables.items()})

    def basis(self, rows: Ints) -> Ints:
        """What each day's forecast rests on: hindsight if any was used, else the best that was had."""
        if not self.variables:
            return np.full(len(rows), Basis.NONE)
        each = {key: variable.as_issued(rows)[1] for key, variable in self.variables.items()}
        hindsight = (np.stack(list(each.values())) == Basis.OBSERVED).any(axis=0)
        return np.where(hindsight, Basis.OBSERVED, np.min(list(each.values()), axis=0))

    def of(self, name: str) -> list[Variable]:
        """One variable at all its stations."""
        return [variable for key, variable in self.variables.items() if key[0] == name]

    def is_estimated(self, rows: Ints) -> Flags:
        return np.any(
            [np.zeros(len(rows), bool), *(each.estimated[rows] for each in self.variables.values())], 0
        )

    def estimate(self, name: str, rows: Ints) -> Estimate:
        """The mean over a variable's stations."""
        stations = [vars(each.estimate(rows)).values() for each in self.of(name)]
        return Estimate(*(mean_present(np.stack(tables), 0) for tables in zip(*stations, strict=True)))

    def shifted(self, name: str, spreads: float) -> "Weather":
        others = {key: each.shifted(spreads) for key, each in self.variables.items() if key[0] == name}
        return self.derived((name, spreads), lambda: Weather(self.variables | others))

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
