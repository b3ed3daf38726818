"""The check: hands each input that an issue knew to `models.checks`, and collects the verdicts."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from models.arrays import any_in_row, mean_present, or_zero
from models.carry import Carry
from models.checks import limits
from models.checks.drivers import check_driver
from models.checks.load import Circumstances, calendar_days, check_load
from models.checks.rules import Rules
from models.checks.segments import HOURS, Segments, hourly_means
from models.checks.verdicts import Fault, Verdicts
from models.checks.weather import (
    TEMPERATURES,
    check_forecasts,
    check_observations,
    rules_of,
    surprising_misses,
)
from models.dayahead.inputs.cut import Known, KnownStation, KnownWeather
from models.dayahead.inputs.cut_forecasts import CHECKED_DAYS, mean_tables
from models.dayahead.inputs.data import WeatherKey
from models.types import Floats, State


@dataclass(frozen=True, eq=False)
class CheckedForecast:
    """The verdicts on one source's forecast, and the tables of `KnownForecast` as far as trusted."""

    verdicts: Verdicts
    tables: Mapping[int, Floats]


@dataclass(frozen=True, eq=False)
class CheckedStation:
    """The verdicts on one variable's observations, what is trusted of them, and its forecasts by source."""

    of_observed: Verdicts
    observed: Floats
    sources: Mapping[str, CheckedForecast]

    @cached_property
    def forecasts(self) -> Mapping[int, Floats]:
        """The sources' plain mean."""
        return mean_tables([each.tables for each in self.sources.values()])


@dataclass(frozen=True)
class Misses:
    """The segments in which the observed temperature and its forecast disagree.

    In the `shared` ones all sources do, so the observations may be wrong. The others are a source's `own`.
    """

    shared: Mapping[int, Fault]
    own: Mapping[str, Mapping[int, Fault]]


@dataclass(frozen=True)
class Checked:
    load: Verdicts
    weather: Mapping[WeatherKey, CheckedStation]
    misses: Misses
    drivers: Mapping[str, Verdicts]
    outside: Mapping[str, Verdicts]
    carry: Carry  # of the load's check


def check(known: Known, carried: State | None = None) -> Checked:
    """The load comes last, since what the trusted weather and drivers did to it is no surprise.

    `carried` is what the `carry` of an earlier check left.
    """
    weather = check_weather(known.weather)
    drivers, outside = (
        {name: check_driver(each.given) for name, each in group.items()}
        for group in (known.drivers, known.outside)
    )
    felt, declared = dict(_felt_weather(known.weather, known.load.gap)), known.declared
    around = Circumstances(
        felt.pop("temperature", None),
        [*felt.values(), *(drivers[name].trusted(each.given) for name, each in known.drivers.items())],
        declared.newly_shifted(limits.LASTING_DAYS),
        declared.adjusted,
    )
    carry = Carry() if carried is None else _carry_of_load(known, around, carried)
    load = check_load(known.load.values, known.load.cut, known.grid, known.calendar, around, carry)
    return Checked(load, weather, check_misses(known.weather), drivers, outside, carry)


def _carry_of_load(known: Known, around: Circumstances, carried: State) -> Carry:
    load, causes = known.load, [around.temperature, around.shifted, *around.others]
    days = calendar_days(known.calendar, known.grid, load.cut)
    tables = [load.values, *days, *(each for each in causes if each is not None)]
    about = load.cut, [each is None for each in causes]
    return Carry.over(tables, about, known.grid.days - load.lag, carried)


@lru_cache(maxsize=2)
def check_weather(weather: KnownWeather) -> Mapping[WeatherKey, CheckedStation]:
    return {
        key: check_station(each, key[0], weather.carry.part("check", key))
        for key, each in weather.stations.items()
    }


def check_station(station: KnownStation, variable: str, carry: Carry | None = None) -> CheckedStation:
    carry = carry or Carry()
    rules, segments, values = (
        rules_of(variable, station.is_daily),
        station.observed.cut,
        station.observed.values,
    )
    of_observed = check_observations(
        values, segments, rules, _nearest(station.forecasts, values), carry.part()
    )
    observed = segments.as_days(of_observed.trusted(segments.of(values)))
    sources = {
        source: _check_forecast(each.tables, observed, segments, rules, carry.part(source))
        for source, each in station.sources.items()
        if each.tables
    }
    return CheckedStation(of_observed, observed, sources)


def _nearest(forecasts: list[Floats], observed: Floats) -> Floats | None:
    """What any one source foresaw is no surprise, however wrong the others were."""
    if len(forecasts) < 2:
        return forecasts[0] if forecasts else None
    tables = np.stack(forecasts)
    distances = np.where(np.isnan(tables), np.inf, or_zero(np.abs(tables - observed)))
    return np.take_along_axis(tables, distances.argmin(axis=0)[None], axis=0)[0]


def _check_forecast(
    tables: Mapping[int, Floats], observed: Floats, segments: Segments, rules: Rules, carry: Carry
) -> CheckedForecast:
    backs, days = sorted(tables, reverse=True), len(tables)
    window = np.hstack([tables[back] for back in backs])
    if days <= backs[0]:
        # Days lie between the first ones and the window. An hour's hole keeps that from looking like a leap.
        joint = CHECKED_DAYS * segments.slots
        window[:, joint - segments.slots // HOURS : joint] = np.nan
    first = first_coming_hour(segments, backs[0] + 1)
    coming, past = (
        hourly_means(window, days * HOURS)[:, first:],
        np.where(np.isnan(observed), tables[0], observed),
    )
    of_forecasts = check_forecasts(coming, past, segments, rules, carry)
    first_slot = first * segments.slots // HOURS
    window[:, first_slot:] = of_forecasts.trusted(window[:, first_slot:])
    window[[row for row, each in of_forecasts.faults.items() if each.is_set_aside], :first_slot] = np.nan
    return CheckedForecast(of_forecasts, dict(zip(backs, np.hsplit(window, days), strict=True)))


@lru_cache(maxsize=2)
def check_misses(weather: KnownWeather) -> Misses:
    """Of the stations' mean, since all stations of a source are mostly wrong together."""
    own = {
        key: each
        for key, each in check_weather(weather).items()
        if key[0] == "temperature" and not weather.stations[key].is_daily
    }
    faults, judged = {}, {}
    for source in weather.sources:
        if forecasts := [each.sources[source].tables[0] for each in own.values() if source in each.sources]:
            observed = mean_present(np.stack([each.observed for each in own.values()]), 0)
            segments = weather.stations[next(iter(own))].observed.cut
            misses = observed - mean_present(np.stack(forecasts), 0)
            faults[source] = surprising_misses(misses, segments, weather.carry.part("misses", source))
            judged[source] = any_in_row(np.isfinite(segments.of(misses)))
    shared = {
        row: fault
        for found in faults.values()
        for row, fault in found.items()
        if all(row in faults[source] for source in faults if judged[source][row])
    }
    alone = {source: {row: each[row] for row in each if row not in shared} for source, each in faults.items()}
    return Misses(shared, alone)


def first_coming_hour(segments: Segments, days: int) -> int:
    """The first hour that an issue has not observed, counted through the `days` that end with its target."""
    return ((days - 1) * segments.slots - segments.gap) * HOURS // segments.slots


@lru_cache(maxsize=2)
def _felt_weather(weather: KnownWeather, load_gap: int) -> Mapping[str, Floats]:
    """Each variable's mean over its stations, as far as it is known together with the load."""
    tables: dict[str, list[Floats]] = {}
    for key, each in check_weather(weather).items():
        if weather.stations[key].observed.gap <= load_gap:
            trusted = np.where(np.isnan(each.observed), each.forecasts.get(0, np.nan), each.observed)
            tables.setdefault("temperature" if key[0] in TEMPERATURES else key[0], []).append(trusted)
    means = {name: mean_present(np.stack(own), 0) for name, own in tables.items()}
    return {name: each for name, each in means.items() if np.isfinite(each).any()}
