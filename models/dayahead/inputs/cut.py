"""The cut: what each issue knew, on the table of days. No other code compares a time with an issue's.

Rows are target days. What is announced ahead stands in each row as that row's issue knew it. What is measured
stands where it happened, with a `gap`: the number of slots before a target day that its issue has not seen.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import lru_cache
from hashlib import sha256
from types import MappingProxyType
from weakref import finalize
from zlib import crc32

import numpy as np
import pandas as pd

from models.arrays import read_only
from models.calendar import Calendar
from models.carry import Carry
from models.checks import readings
from models.clock import DayGrid, Readings, epoch_seconds
from models.dayahead.inputs.cut_forecasts import KnownForecast, cut_forecast
from models.dayahead.inputs.data import SeriesData, WeatherKey, by_source
from models.dayahead.inputs.events import Declared
from models.dayahead.inputs.lane import Lane
from models.dayahead.inputs.timeline import Timeline
from models.types import Flags, Floats, Ints, State


@dataclass(frozen=True, eq=False)
class KnownStation:
    """One weather variable at one station, with the forecasts of those `sources` that give it."""

    observed: Timeline
    sources: Mapping[str, KnownForecast]
    is_daily: bool

    @property
    def forecasts(self) -> list[Floats]:
        """Each source's table of the rows' own days."""
        return [each.tables[0] for each in self.sources.values() if each.tables]


@dataclass(frozen=True, eq=False)
class KnownWeather:
    """A site's weather. On the rows flagged `hindsight`, what happened may stand in for a forecast.

    Its checks and corrections go on from the `carry`.
    """

    stations: Mapping[WeatherKey, KnownStation]
    wanted: slice
    hindsight: Flags
    sources: tuple[str, ...] = ("",)
    carry: Carry = field(default_factory=Carry)


@dataclass(frozen=True)
class Announced:
    """A driver or an outside forecast. `late` flags the rows by whose issue more had come for a past day."""

    given: Floats
    late: Flags


@dataclass(frozen=True, eq=False)
class Known:
    """`load` is the ordinary load, without what people have `declared` and what came late."""

    grid: DayGrid
    lane: Lane
    calendar: Calendar
    issued_at: Ints
    load: Timeline
    declared: Declared
    weather: KnownWeather
    drivers: Mapping[str, Announced]
    outside: Mapping[str, Announced]
    place: tuple[float, float] | None
    named: frozenset[str]
    named_stations: tuple[str, ...]


def cut(
    data: SeriesData,
    grid: DayGrid,
    lane: Lane,
    calendar: Calendar,
    delay_minutes: int,
    observed_weather_stands_in: bool,
    place: tuple[float, float] | None = None,
    carried: Callable[[], State] | None = None,
) -> Known:
    """`carried` gives what the `carry` of an earlier cut of the weather left."""
    issued_at, gap = issue_times(grid, lane), lane.notice_slots(grid.step_minutes, delay_minutes)
    declared = Declared(data.events, grid, grid.table(data.load), gap)
    on_time = np.where(_made_late(grid, issued_at, gap, delay_minutes), np.nan, declared.ordinary)
    has_forecasts = any(data.forecast_sources.values())
    given = {"weather": data.weather, "weather_forecast": has_forecasts, "drivers": data.drivers}
    weather = Given(data.weather, data.weather_forecasts, data.weather_sources, carried)
    return Known(
        grid,
        lane,
        calendar,
        issued_at,
        Timeline(read_only(on_time), gap),
        declared,
        cut_weather(weather, grid, lane, observed_weather_stands_in, data.without_hindsight),
        _announced(data.drivers, grid, issued_at),
        _announced(data.outside_forecasts, grid, issued_at),
        place,
        data.named | {role for role, own in given.items() if own},
        tuple(data.stations),
    )


@lru_cache(maxsize=8)
def issue_times(grid: DayGrid, lane: Lane) -> Ints:
    """Each row's issue time, in epoch seconds."""
    first = datetime.combine(grid.day(-lane.ahead - lane.issued_days_early), lane.issue_time)
    moments = pd.date_range(first, periods=grid.days).tz_localize(grid.timezone, "NaT", "NaT")
    times = epoch_seconds(moments).copy()
    # The lane knows what becomes of a time that a clock change skips or repeats.
    for row in np.flatnonzero(moments.isna()).tolist():
        times[row] = lane.issued_at(grid.day(row - lane.ahead), grid.timezone).timestamp()
    return read_only(times)


def _made_late(grid: DayGrid, issued_at: Ints, gap: int, delay_minutes: int) -> Flags:
    """Cells that the wall clock puts before an issue but that, across a clock change, came after it.

    With an issue at 09:00 and a delay of eight hours, the wall clock expects the reading that ends at
    01:00. When summer time began in between, only seven hours have passed, and it is not there yet.
    """
    first_reader = np.minimum((grid.cells + gap) // grid.slots + 1, grid.days - 1)
    known_at = grid.starts + 60 * (grid.step_minutes + delay_minutes)
    read = grid.cells < first_reader * grid.slots - gap
    late = np.zeros(grid.days * grid.slots, dtype=bool)
    late[grid.cells[read & (known_at > issued_at[first_reader])]] = True
    return late.reshape(-1, grid.slots)


def _announced(vintages: Mapping[str, Readings], grid: DayGrid, issued_at: Ints) -> Mapping[str, Announced]:
    found = {}
    for name, each in sorted(vintages.items()):
        assert each.issued is not None
        first_reader, late = np.searchsorted(issued_at, each.issued), np.zeros(grid.days + 1, bool)
        late[first_reader[first_reader > grid.rows_of(each.start)]] = True
        found[name] = Announced(read_only(grid.table_as_known(each, issued_at)), read_only(late[:-1]))
    return MappingProxyType(found)


@dataclass(unsafe_hash=True)
class Given:
    """Weather readings that are compared by content, since each chunk of work brings its own copy."""

    observed: Mapping[WeatherKey, Readings] = field(compare=False)
    forecasts: Mapping[WeatherKey, Readings] = field(compare=False)
    named: Mapping[str, Mapping[WeatherKey, Readings]] = field(compare=False, default_factory=dict)
    carried: Callable[[], State] | None = field(compare=False, default=None)
    digest: bytes = field(init=False)

    def __post_init__(self) -> None:
        groups = self.observed, self.forecasts, *self.named.values()
        sums = [{key: _checksums(each) for key, each in own.items()} for own in groups]
        self.digest = sha256(repr((list(self.named), sums, self.carried is None)).encode()).digest()


# By the readings' identity, for as long as they exist: a site's series share theirs.
_CHECKSUMS: dict[int, list[int]] = {}


def _checksums(own: Readings) -> list[int]:
    if id(own) not in _CHECKSUMS:
        arrays = (np.ascontiguousarray(each) for each in vars(own).values() if each is not None)
        _CHECKSUMS[id(own)] = [len(own.start), *(crc32(each.data) for each in arrays)]
        finalize(own, _CHECKSUMS.pop, id(own))
    return _CHECKSUMS[id(own)]


@lru_cache(maxsize=2)
def cut_weather(
    given: Given, grid: DayGrid, lane: Lane, stands_in: bool, but_on: frozenset[date] = frozenset()
) -> KnownWeather:
    """One object for all the series of a site, so that the later stages work it out once too."""
    issued_at, gap = issue_times(grid, lane), lane.notice_slots(grid.step_minutes)
    sources = by_source(given.forecasts, given.named)
    vintages: dict[WeatherKey, dict[str, list[Readings]]] = {key: {} for key in given.observed}
    for source, own in sources.items():
        for key, each in own.items():
            for place in _served(key, own, given.observed) if len(sources) > 1 else [key]:
                vintages.setdefault(place, {}).setdefault(source, []).append(each)
    stations = {
        key: cut_station(grid, given.observed.get(key), vintages[key], issued_at, gap)
        for key in sorted(vintages)
    }
    # A day with any forecast gets no hindsight for the hours or variables that it lacks.
    hindsight, wanted = np.full(grid.days, stands_in), lane.slots(grid.step_minutes)
    hindsight &= ~np.isin(np.arange(grid.days), [grid.row(day) for day in but_on])
    for forecast in (each for station in stations.values() for each in station.sources.values()):
        if forecast.tables:
            hindsight &= np.isnan(forecast.tables[0][:, wanted]).all(axis=1)
        if lane.ahead:  # nor does one that the forecast of the time did not reach
            hindsight &= ~forecast.is_live
    carry = _carry(stations, tuple(sources), grid, given.carried()) if given.carried and stations else Carry()
    return KnownWeather(MappingProxyType(stations), wanted, read_only(hindsight), tuple(sources), carry)


def _carry(
    stations: Mapping[WeatherKey, KnownStation], sources: tuple[str, ...], grid: DayGrid, earlier: State
) -> Carry:
    tables, about = [], [repr((grid.first_day, sources))]
    for key, each in stations.items():
        tables += [each.observed.values, *(t for own in each.sources.values() for t in own.tables.values())]
        backs = {source: list(own.tables) for source, own in each.sources.items()}
        about.append(repr((key, each.observed.cut, each.is_daily, backs)))
    lag = max(each.observed.lag for each in stations.values())
    return Carry.over(tables, about, grid.days - lag, earlier)


def _served(
    key: WeatherKey, forecast: Collection[WeatherKey], observed: Collection[WeatherKey]
) -> list[WeatherKey]:
    """A source with none of a variable's observed stations serves them all, or it would have no record."""
    alike = [other for other in observed if other[0] == key[0]]
    return alike if alike and not any(other in forecast for other in alike) else [key]


def cut_station(
    grid: DayGrid,
    observed: Readings | None,
    vintages: Mapping[str, list[Readings]],
    issued_at: Ints,
    gap: int,
) -> KnownStation:
    """`vintages` are by source. Where one has those of several places, their mean counts."""
    is_daily = observed is not None and readings.is_daily(observed)
    if is_daily:
        gap = max(-(-gap // grid.slots), 0) * grid.slots  # a daily value is known when the day ends
    table = np.full((grid.days, grid.slots), np.nan) if observed is None else grid.table(observed)
    timeline = Timeline(read_only(table), gap)
    sources = {source: cut_forecast(grid, own, issued_at, timeline.lag) for source, own in vintages.items()}
    return KnownStation(timeline, MappingProxyType(sources), is_daily)
