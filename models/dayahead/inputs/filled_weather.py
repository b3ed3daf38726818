"""Fills absent or distrusted weather from its forecast, from other stations, or from the days before."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from models.arrays import earlier_rows, mean_present, or_zero, previous_sums
from models.checks import limits
from models.dayahead.inputs.checked import CheckedStation, Misses, check_misses, check_weather
from models.dayahead.inputs.cut import KnownStation, KnownWeather
from models.dayahead.inputs.estimate import usual_profile
from models.dayahead.inputs.timeline import Timeline
from models.dayahead.inputs.weather import Forecasts, StationWeather, Weather, forecast_lately
from models.types import Floats

# Two stations are taken to differ as they did over so many days.
COMPARED_DAYS = 28


@lru_cache(maxsize=2)
def fill_weather(known: KnownWeather) -> Weather:
    checked, days = check_weather(known), len(known.hindsight)
    own = {key: _own_past(known.stations[key], each) for key, each in checked.items()}
    offered, observed = np.zeros((2, days), bool)
    for key, each in known.stations.items():
        for forecast in each.forecasts:
            offered |= np.isfinite(forecast[:, known.wanted]).any(axis=1)
        observed |= np.isfinite(checked[key].observed[:, known.wanted]).mean(axis=1) >= limits.ENOUGH_COVERAGE
    variables = {}
    for key, station in known.stations.items():
        alike = [
            other
            for other, each in known.stations.items()
            if other != key and other[0] == key[0] and each.observed.gap == station.observed.gap
        ]
        lenders = _Lenders(own[key], [(own[other], checked[other]) for other in alike])
        misses = check_misses(known) if key[0] == "temperature" else Misses({}, {})
        sources = {name: _forecasts(name, station, checked[key], lenders, misses) for name in known.sources}
        variables[key] = StationWeather(
            station.observed.values,
            checked[key].observed,
            _undisputed(station, checked[key], misses),
            lenders.past(),
            sources,
            station.is_daily,
            known.wanted,
            known.hindsight & observed,
            forecast_lately(offered),
            known.carry.part("correction", key),
        )
    return Weather(variables)


def _forecasts(
    source: str, station: KnownStation, checked: CheckedStation, lenders: "_Lenders", misses: Misses
) -> Forecasts | None:
    own, given = checked.sources.get(source), station.sources.get(source)
    if not (tables := lenders.forecasts(source, own.tables if own else {})):
        return None
    newest = station.observed.cut.newest(np.arange(len(checked.observed)))
    is_doubted = np.isin(newest, list(misses.own.get(source, ()))) | (given.is_stale if given else False)
    return Forecasts(given.tables if given else {}, tables, own.verdicts if own else None, is_doubted)


def _undisputed(station: KnownStation, checked: CheckedStation, misses: Misses) -> Floats:
    """What is only in doubt serves as an input, but no forecast is corrected by it."""
    doubted = np.zeros(checked.of_observed.distrusted.shape, bool)
    doubted[[*misses.shared, *(row for row, each in checked.of_observed.faults.items() if not each.unit)]] = (
        True
    )
    return np.where(station.observed.as_days(doubted), np.nan, checked.observed)


def _own_past(station: KnownStation, checked: CheckedStation) -> Timeline:
    """The observations, and where they lack, the forecasts without their recent bias."""
    past, gap = checked.observed.copy(), station.observed.gap
    rows = np.flatnonzero(np.isnan(past).any(axis=1))
    if forecasts := [each.tables[0] for each in checked.sources.values()]:
        unbiased = [
            each[rows] + or_zero(usual_profile(Timeline(past - each, gap), rows)) for each in forecasts
        ]
        past[rows] = np.where(np.isnan(past[rows]), mean_present(np.stack(unbiased), 0), past[rows])
    return Timeline(past, gap)


class _Lenders:
    """What a station lacks it takes from the others, plus its usual difference from each.

    Otherwise a guess from its own past would dilute what is really known of the weather.
    """

    def __init__(self, own: Timeline, others: list[tuple[Timeline, CheckedStation]]) -> None:
        self._own, self._others = own, others

    def past(self) -> Timeline:
        values = self._lent(self._own.values, [past.values for past, _ in self._others])
        return Timeline(values, self._own.gap).filled(period=1)

    def forecasts(self, source: str, own: Mapping[int, Floats]) -> dict[int, Floats]:
        """A source lends only to itself, so that it keeps its own record."""
        nothing = np.full(self._own.values.shape, np.nan)
        others = [each.sources[source].tables if source in each.sources else {} for _, each in self._others]
        return {
            back: self._lent(own.get(back, nothing), [theirs.get(back, nothing) for theirs in others])
            for back in sorted(set(own).union(*others))
        }

    def _lent(self, own: Floats, theirs: list[Floats]) -> Floats:
        lacking = np.isnan(own)
        lent = [
            table + self._difference(past)
            for table, (past, _) in zip(theirs, self._others, strict=True)
            if np.isfinite(table[lacking]).any()
        ]
        return np.where(lacking, mean_present(np.stack(lent), 0), own) if lent else own

    def _difference(self, other: Timeline) -> Floats:
        """[row, slot], from the last days with both that were complete at the row's issue."""
        apart = earlier_rows(self._own.values - other.values, other.lag - 1)
        total, count = (previous_sums(each, COMPARED_DAYS) for each in (apart, np.isfinite(apart)))
        newest = np.maximum.accumulate((count > 0) * np.arange(len(count))[:, None])
        return np.take_along_axis(total / np.where(count > 0, count, np.nan), newest, axis=0)
