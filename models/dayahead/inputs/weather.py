"""A series' weather: as it turned out, and as it was known at each issue."""

from collections.abc import Callable, Hashable, Mapping
from copy import copy
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from threading import RLock
from typing import Any, NamedTuple, TypeVar

import numpy as np

from models.arrays import any_in_row, mean_present, or_zero, previous_sums
from models.carry import Carry
from models.checks import limits
from models.checks.verdicts import Verdicts
from models.checks.weather import TEMPERATURES
from models.dayahead.inputs.correction import judged_days
from models.dayahead.inputs.cut_forecasts import mean_tables
from models.dayahead.inputs.data import WINDOW_DAYS, WeatherKey
from models.dayahead.inputs.estimate import USUAL_DAYS, Estimate, estimate, usual_profile
from models.dayahead.inputs.pooling import RECORD_DAYS, Shares, pool
from models.dayahead.inputs.season import seasonal_profile, seasonal_share
from models.dayahead.inputs.timeline import Timeline
from models.deprecated.members import ReleasedForecastsMembers, ReleasedStationMembers, ReleasedWeatherMembers
from models.types import Flags, Floats, Ints

# So many things that follow from a weather are kept, and so many more for each of its variables.
MOST_DERIVED, DERIVED_PER_VARIABLE = 16, 4
# Estimates that start from nothing cover so many more days, as earlier ones are often asked for next.
SPARE_DAYS = 14

T = TypeVar("T")
# Predictors in several threads share what is kept of the weather.
_KEEPING = RLock()


class Basis(IntEnum):
    """What stood for the weather that had not happened yet, from best to worst."""

    FORECAST = 0
    OBSERVED = 1
    PAST = 2
    NONE = 3


@dataclass(frozen=True, eq=False)
class Forecasts(ReleasedForecastsMembers):
    """Tables [row, slot] by how many days before the row's own they lie.

    `raw` is the station's own forecast as it came. `checked` is what is trusted of it, and what other
    stations lend where there is none. On the rows flagged `is_doubted`, other sources go before it.
    """

    raw: Mapping[int, Floats]
    checked: Mapping[int, Floats]
    verdicts: Verdicts | None = None  # on `raw`, if there is any
    is_doubted: Flags | bool = False

    @staticmethod
    def mean(sources: "list[Forecasts]") -> "Forecasts | None":
        if len(sources) < 2:
            return sources[0] if sources else None
        raw = mean_tables([each.raw for each in sources if each.raw])
        return Forecasts(raw, mean_tables([each.checked for each in sources]))


class _WorkedOut(NamedTuple):
    offset: int  # the row with which the tables begin
    estimate: Estimate
    shares: Shares | None


class StationWeather(ReleasedStationMembers):
    """One variable at one station.

    `observed` is what is trusted of the observations `as_it_came`, and `past` the same with its holes filled.
    Forecasts are corrected by those that are `undisputed`. On the rows flagged `stands_in`, what happened
    stands in for a forecast. On those flagged `estimated`, the coming weather is estimated with its error.
    `sources` has each of the site's sources, with None if it gives nothing here, and `vendor` their mean.
    """

    def __init__(
        self,
        as_it_came: Floats,
        observed: Floats,
        undisputed: Floats,
        past: Timeline,
        sources: Mapping[str, Forecasts | None],
        is_daily: bool,
        wanted: slice,
        stands_in: Flags,
        estimated: Flags,
        carry: Carry,
    ) -> None:
        self.observed, self.past, self.sources, self.is_daily = observed, past, sources, is_daily
        self.vendor = Forecasts.mean([each for each in sources.values() if each])
        self.as_it_came, self.stands_in, self.estimated = as_it_came, stands_in, estimated
        self._undisputed, self._carry = undisputed, carry
        self._wanted, self._shift, self._is_blind = wanted, 0.0, False
        self._estimates: dict[int, _WorkedOut] = {}

    def blind(self) -> "StationWeather":
        """The same past, with nothing known of what comes."""
        twin = copy(self)
        twin.sources, twin.vendor, twin._is_blind = {}, None, True
        return twin

    def shifted(self, spreads: float) -> "StationWeather":
        """The same, if its estimate turns out this many of its usual errors too low."""
        other = copy(self)
        other._shift = spreads
        return other

    def outcome(self, rows: Ints) -> Floats:
        """[row, day of the window, slot] as it turned out. For training only."""
        return _days(self.past.values, rows[:, None] + np.arange(1 - WINDOW_DAYS, 1))

    def as_issued(self, rows: Ints) -> tuple[Floats, Ints]:
        """The same window as known at each row's issue, and the `Basis` of each."""
        window = self.outcome(rows)
        window[:, self._hours_ahead > 0] = np.nan
        if self._is_blind:
            return self._carried_forward(rows, window), np.full(len(rows), Basis.PAST)
        coming = self.outcome(rows)
        hindsight = self.stands_in[rows] & np.isfinite(coming[:, -1]).any(axis=1)
        coming[~hindsight] = np.nan
        if (estimated := self.estimated[rows] & ~hindsight).any():
            found = self.estimate(rows[estimated])
            coming[estimated] = found.values + self._shift * found.spread
        window = self._carried_forward(rows, np.where(np.isnan(window), coming, window))
        kinds = [hindsight, self.coverage[rows] > 0, np.isfinite(window[:, -1]).any(axis=1)]
        return window, np.select(kinds, [Basis.OBSERVED, Basis.FORECAST, Basis.PAST], Basis.NONE)

    def estimate(self, rows: Ints) -> Estimate:
        found = self._from(int(rows.min()))
        return found.estimate.take(rows - found.offset)

    def shares(self, rows: Ints) -> Shares:
        """Returns each of several `sources`' part in the estimate."""
        found = self._from(int(rows.min()))
        assert found.shares is not None
        return found.shares.take(rows - found.offset)

    def _from(self, first: int) -> "_WorkedOut":
        with _KEEPING:
            if not self._estimates or first < min(self._estimates):
                first = min(first, self._carry.until or first)
                if self._estimates or not self._carry.kept:
                    first = max(first - SPARE_DAYS, 0)
                found = self._worked_out(first)
                self._estimates.clear()  # in place, as the shifted copies share it
                self._estimates[first] = found
            return self._estimates[min(self._estimates)]

    def _worked_out(self, first: int) -> "_WorkedOut":
        """With sums to go on from, only the last months are needed."""
        carry, gap, lag = self._carry, self.past.gap, self.past.lag
        if carry.kept.get("first", first) > first:
            carry = carry.afresh()
        reach = RECORD_DAYS + judged_days(lag) + USUAL_DAYS + 4 * lag + WINDOW_DAYS
        offset = max(min(first, carry.since) - reach, 0)
        carry = carry.from_row(offset)
        carry.left["first"] = first
        guess, undisputed = (
            self._persistence(np.arange(offset, len(self.observed))),
            self._undisputed[offset:],
        )
        past, observed = Timeline(self.past.values[offset:], gap), Timeline(undisputed, gap)

        def window(source: Forecasts | None) -> Floats:
            tables, nothing = source.checked if source else {}, np.full(self.observed.shape, np.nan)
            return np.stack([tables.get(back, nothing)[offset:] for back in reversed(range(WINDOW_DAYS))], 1)

        def alone(forecast: Floats, first: int, place: int = 0) -> Estimate:
            misses = Timeline(undisputed - forecast[:, -1], gap)
            return estimate(forecast, guess, past, observed, misses, first, carry.part(place))

        if len(self.sources) < 2:
            return _WorkedOut(offset, alone(window(self.vendor), first - offset), None)
        windows = np.stack(list(map(window, self.sources.values())), axis=-1)
        never = np.zeros(len(self.observed), bool)
        doubts = np.column_stack(
            [never | (each.is_doubted if each else False) for each in self.sources.values()]
        )
        return _WorkedOut(offset, *pool(windows, doubts[offset:], alone, undisputed, lag, first - offset))

    @cached_property
    def offered(self) -> Flags:
        """The rows for whose own hours a forecast of this station came, usable or not."""
        if self.vendor is None or not self.vendor.raw:
            return np.zeros(len(self.observed), dtype=bool)
        return any_in_row(np.isfinite(self.vendor.raw[0][:, self._wanted]))

    @cached_property
    def is_known(self) -> Flags:
        """The days for which there is an observation or a forecast, rather than a guess."""
        known = any_in_row(np.isfinite(self.observed))
        return known | any_in_row(np.isfinite(self.vendor.checked[0])) if self.vendor else known

    @cached_property
    def coverage(self) -> Floats:
        """The share of each row's own hours that a usable forecast covers."""
        return covered(self.vendor.checked[0], self._wanted) if self.vendor else np.zeros(len(self.observed))

    @property
    def _hours_ahead(self) -> Floats:
        """[day of the window, slot] from the last known slot; zero for those that are known."""
        slots = self.past.slots
        ahead = (np.arange((1 - WINDOW_DAYS) * slots, slots) + self.past.gap + 1) * 24 / slots
        return np.maximum(ahead, 0).reshape(WINDOW_DAYS, slots)

    def _carried_forward(self, rows: Ints, window: Floats) -> Floats:
        """The window with its holes filled by persistence."""
        lacking = np.isnan(window)
        if lacking.any():
            # Only the first rows lack more than the days to come.
            days = np.flatnonzero((self._hours_ahead > 0).any(axis=1))
            window[:, days] = np.where(lacking[:, days], self._persistence(rows, days), window[:, days])
            if (early := np.isnan(window).any(axis=(1, 2))).any():
                window[early] = np.where(lacking[early], self._persistence(rows[early]), window[early])
        return window

    def _persistence(self, rows: Ints, days: Ints | slice = slice(None)) -> Floats:
        """The last fortnight's mean profile plus the latest departures, which fade to the season's."""
        usual, hours_ahead = usual_profile(self.past, rows), self._hours_ahead[days]
        departure = self.past.same_slot(rows) - usual
        last = self.past.latest(rows, 1) - usual[:, [(-self.past.gap - 1) % self.past.slots]]
        quick, slow = np.exp(-hours_ahead / 14), 0.55 * np.exp(-hours_ahead / 60)
        guess = usual[:, None] + quick * last[:, :, None] + (1 - quick) * slow * departure[:, None]
        if (share := seasonal_share(hours_ahead)).any():
            guess += share * or_zero(self._season[rows] - usual)[:, None]
        return guess

    @cached_property
    def _season(self) -> Floats:
        return seasonal_profile(self.past)


class _InTurn(StationWeather):
    def __init__(self, stations: list[StationWeather]) -> None:
        vars(self).update(vars(stations[0]))
        self._stations = stations

    def as_issued(self, rows: Ints) -> tuple[Floats, Ints]:
        once = rows[: len(rows) // len(self._stations)]
        found = {each: each.as_issued(once) for each in set(self._stations)}
        windows, basis = zip(*(found[each] for each in self._stations), strict=True)
        return np.concatenate(windows), np.concatenate(basis)


def covered(forecast: Floats, wanted: slice) -> Floats:
    """Returns the share of each row's `wanted` slots that have a forecast within two hours of them."""
    slot, there = np.arange(forecast.shape[1]), np.isfinite(forecast)
    shares = there[:, wanted].any(axis=1).astype(float)
    partly = np.flatnonzero((shares > 0) & ~there.all(axis=1))
    near = there[partly].astype(float) @ (np.abs(slot - slot[:, None]) <= len(slot) // 12) > 0
    shares[partly] = near[:, wanted].mean(axis=1)
    return shares


def forecast_lately(offered: Flags) -> Flags:
    """On such a row, bands that are used to a forecast must know what is lost without one."""
    return offered | (previous_sums(offered, limits.STATION_MISSED_DAYS) > 0)


def _days(table: Floats, days: Ints) -> Floats:
    found = table[np.maximum(days, 0)]
    found[days < 0] = np.nan
    return found


class Weather(ReleasedWeatherMembers):
    """All variables of a series. `temperatures` lists the keys that measure air temperature."""

    def __init__(self, variables: Mapping[WeatherKey, StationWeather]) -> None:
        self.variables = dict(sorted(variables.items()))
        self.temperatures = [key for key in self.variables if key[0] in TEMPERATURES]
        self.names = sorted({name for name, _ in self.variables})
        self._derived: dict[Hashable, Any] = {}

    def derived(self, key: Hashable, work_out: Callable[[], T]) -> T:
        """Keeps what follows from this weather alone, for the other predictors and series that share it."""
        with _KEEPING:
            found = self._derived.pop(key) if key in self._derived else work_out()
            if len(self._derived) >= MOST_DERIVED + DERIVED_PER_VARIABLE * len(self.names):
                del self._derived[next(iter(self._derived))]
            self._derived[key] = found
            return found

    def in_turn(self, *others: "Weather") -> "Weather":
        """Of this weather and others with the same past, as one whose rows are asked for once for each."""
        every = self, *others
        return self.derived(
            others,
            lambda: Weather(
                {key: _InTurn([each.variables[key] for each in every]) for key in self.variables}
            ),
        )

    @cached_property
    def blind(self) -> "Weather":
        return Weather({key: each.blind() for key, each in self.variables.items()})

    def basis(self, rows: Ints) -> Ints:
        """What each day's forecast rests on: hindsight if any was used, else the best that was had."""
        if not self.variables:
            return np.full(len(rows), Basis.NONE)
        each = self.derived(
            ("basis", rows.tobytes()),
            lambda: np.stack([own.as_issued(rows)[1] for own in self.variables.values()]),
        )
        return np.where((each == Basis.OBSERVED).any(axis=0), Basis.OBSERVED, each.min(axis=0))

    def of(self, name: str) -> list[StationWeather]:
        """One variable at all its stations."""
        return [variable for key, variable in self.variables.items() if key[0] == name]

    def is_estimated(self, rows: Ints) -> Flags:
        return np.any(
            [np.zeros(len(rows), bool), *(each.estimated[rows] for each in self.variables.values())], 0
        )

    def estimate(self, name: str, rows: Ints) -> Estimate:
        """The mean over a variable's stations. One that nothing has been observed at has no error to tell."""
        return self.derived((name, rows.tobytes()), lambda: self._estimate(name, rows))

    def _estimate(self, name: str, rows: Ints) -> Estimate:
        stations = [each.estimate(rows) for each in self.of(name)]
        judged = np.stack([(each.unaided_spread > 0).any(axis=(1, 2), keepdims=True) for each in stations])
        has_values = np.stack([np.isfinite(each.values).any(axis=(1, 2), keepdims=True) for each in stations])
        counted = np.where(judged.any(axis=0), judged, has_values | ~has_values.any(axis=0))
        tables = zip(*(vars(each).values() for each in stations), strict=True)
        return Estimate(*(mean_present(np.where(counted, np.stack(each), np.nan), 0) for each in tables))

    def shifted(self, name: str, spreads: float) -> "Weather":
        others = {key: each.shifted(spreads) for key, each in self.variables.items() if key[0] == name}
        return self.derived((name, spreads), lambda: Weather(self.variables | others))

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
