"""Fills absent or distrusted weather from its forecast, from other stations, or from the days before."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from models.arrays import earlier_rows, mean_present, previous_sums
from models.checks import limits
from models.dayahead.inputs.checked import CheckedStation, check_misses, check_weather
from models.dayahead.inputs.cut import KnownStation, KnownWeather
from models.dayahead.inputs.estimate import usual_profile
from models.dayahead.inputs.timeline import Timeline
from models.dayahead.inputs.weather import Forecasts, StationWeather, Weather, forecast_lately
from models.types import Flags, Floats

# Two stations are taken to differ as they did over so many days.
COMPARED_DAYS = 28


@lru_cache(maxsize=2)
def fill_weather(known: KnownWeather) -> Weather:
    checked, days = check_weather(known), len(known.hindsight)
    own = {key: _own_past(known.stations[key], each) for key, each in checked.items()}
    offered, observed = np.zeros((2, days), bool)
    for key, each in known.stations.items():
        offered |= np.isfinite(each.forecasts.get(0, np.full((days, 0), np.nan))[:, known.wanted]).any(axis=1)
        observed |= np.isfinite(checked[key].observed[:, known.wanted]).mean(axis=1) >= limits.ENOUGH_COVERAGE
    variables, disputed = {}, list(check_misses(known))
    for key, station in known.stations.items():
        alike = [
            other
            for other, each in known.stations.items()
            if other != key and other[0] == key[0] and each.observed.gap == station.observed.gap
        ]
        lenders = _Lenders(own[key], [(own[other], checked[other].forecasts) for other in alike])
        rows = known.hindsight & observed, forecast_lately(offered)
        variables[key] = filled_station(
            station, checked[key], lenders, known.wanted, *rows, disputed * (key[0] == "temperature")
        )
    return Weather(variables)


def filled_station(
    station: KnownStation,
    checked: CheckedStation,
    lenders: "_Lenders",
    wanted: slice,
    stands_in: Flags,
    estimated: Flags,
    disputed: list[int],
) -> StationWeather:
    """In the `disputed` segments the observations and the forecast disagree."""
    # What is only in doubt serves as an input, but no forecast is corrected by it.
    doubted = np.zeros(checked.of_observed.distrusted.shape, bool)
    doubted[[*disputed, *(row for row, each in checked.of_observed.faults.items() if not each.unit)]] = True
    undisputed = np.where(station.observed.as_days(doubted), np.nan, checked.observed)
    past, forecasts = lenders.past(), lenders.forecasts(checked.forecasts)
    vendor = Forecasts(station.forecasts, forecasts, checked.of_forecasts) if forecasts else None
    return StationWeather(
        station.observed.values,
        checked.observed,
        undisputed,
        past,
        vendor,
        station.is_daily,
        wanted,
        stands_in,
        estimated,
    )


def _own_past(station: KnownStation, checked: CheckedStation) -> Timeline:
    """The observations, and where they lack, the forecast without its recent bias."""
    past, gap = checked.observed, station.observed.gap
    if checked.forecasts:
        forecast = checked.forecasts[0]
        bias = np.nan_to_num(usual_profile(Timeline(past - forecast, gap), np.arange(len(past))))
        past = np.where(np.isnan(past), forecast + bias, past)
    return Timeline(past, gap)


class _Lenders:
    """What a station lacks it takes from the others, plus its usual difference from each.

    Otherwise a guess from its own past would dilute what is really known of the weather.
    """

    def __init__(self, own: Timeline, others: list[tuple[Timeline, Mapping[int, Floats]]]) -> None:
        self._own, self._others = own, others

    def past(self) -> Timeline:
        values = self._lent(self._own.values, [past.values for past, _ in self._others])
        return Timeline(values, self._own.gap).filled(period=1)

    def forecasts(self, own: Mapping[int, Floats]) -> dict[int, Floats]:
        nothing = np.full(self._own.values.shape, np.nan)
        backs = sorted({*own, *(back for _, theirs in self._others for back in theirs)})
        return {
            back: self._lent(
                own.get(back, nothing), [theirs.get(back, nothing) for _, theirs in self._others]
            )
            for back in backs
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
