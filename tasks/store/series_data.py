"""Reads what the day-ahead models need of a series: load, weather, outside forecasts and holidays."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from models.clock import Readings, local_moment
from models.dayahead.inputs.data import SeriesData, WeatherKey
from models.dayahead.inputs.events import Event
from tasks.settings.series import SeriesSettings
from tasks.store.database import Database
from tasks.store.events import events_by_series
from tasks.store.inputs import DRIVER, load_within
from tasks.store.packed_readings import Stream

Stations = dict[WeatherKey, Readings]
Streams = dict[Stream, Readings]
ReadLoad = Callable[[Database, pd.DataFrame], list[Readings]]
DAY = timedelta(days=1)
SOURCES = ("weather", "weather_forecast", "drivers")
NO_READINGS = Readings(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))


def series_data(
    database: Database,
    series: SeriesSettings,
    first: date,
    last: date,
    known: Mapping[str, SeriesSettings] | None = None,
) -> SeriesData:
    """The inputs for the local days `first` to `last`. Events reach it through the sums among the `known`."""
    events = events_by_series(database, known or {series.name: series})
    return many_series_data(database, [series], first, last, events)[series.name]


def many_series_data(
    database: Database,
    chosen: list[SeriesSettings],
    first: date,
    last: date,
    events: Mapping[str, list[Event]] | None = None,
    read_load: ReadLoad = load_within,
) -> dict[str, SeriesData]:
    """The same by series' name, in four queries. A site's series share its weather arrays."""
    if not chosen:
        return {}
    spans, sites = spans_of(chosen, first, last)
    rows, weather = database.query("weather_between", sites=sites), defaultdict[str, Streams](dict)
    for (site, *stream), own in rows.groupby(
        ["site", "source", "variable", "station", rows["issued_at"].notna()]
    ):
        weather[site][tuple(stream)] = Readings.from_frame(
            own if stream[-1] else own.drop(columns="issued_at")
        )
    data = without_readings(database, chosen, first, last, events)
    return {
        series.name: with_readings(data[series.name], series, load, weather[series.site])
        for series, load in zip(chosen, read_load(database, spans), strict=True)
    }


def spans_of(chosen: list[SeriesSettings], first: date, last: date) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The time (since, until) around those days for each series, and for each site."""
    spans = pd.DataFrame(
        [
            (s.name, s.site, local_moment(first - DAY, s.timezone), local_moment(last + DAY, s.timezone))
            for s in chosen
        ],
        columns=["series", "site", "since", "until"],
    )
    return spans, spans.groupby("site", as_index=False).agg(since=("since", "min"), until=("until", "max"))


def without_readings(
    database: Database,
    chosen: list[SeriesSettings],
    first: date,
    last: date,
    events: Mapping[str, list[Event]] | None,
) -> dict[str, SeriesData]:
    """All but the load, weather and drivers, by series' name."""
    spans, sites = spans_of(chosen, first, last)
    outside: dict[str, dict[str, Readings]] = defaultdict(dict)
    for (owner, name), rows in database.query("outside_forecasts_between", chosen=spans).groupby(
        ["series", "name"]
    ):
        outside[owner][name] = Readings.from_frame(rows)
    days = database.query("holidays_of_sites", sites=sites).groupby("site")["day"]
    holidays = {site: frozenset(own.dt.date) for site, own in days}
    return {
        series.name: SeriesData(
            load=NO_READINGS,
            outside_forecasts=outside[series.name],
            own_holidays=holidays.get(series.site, frozenset()),
            events=(events or {}).get(series.name, ()),
            named=frozenset(role for role in SOURCES if getattr(series, role)),
            stations=series.stations or (),
        )
        for series in chosen
    }


def with_readings(data: SeriesData, series: SeriesSettings, load: Readings, weather: Streams) -> SeriesData:
    """`weather` is all that is stored of its site. A source that has nothing is there too, to be missed."""
    observed, forecasts, drivers = Stations(), defaultdict[str, Stations](dict), {}
    for (source, variable, station, is_forecast), own in weather.items():
        if variable == DRIVER:
            drivers[station] = own
        else:
            (forecasts[source] if is_forecast else observed)[variable, station] = own
    sources = {
        name: _at_stations(forecasts.get(name, {}), series) for name in series.sources_to_use(forecasts)
    }
    return replace(
        data,
        load=load,
        weather=_at_stations(observed, series),
        weather_forecasts=sources.pop("", {}),
        weather_sources=sources,
        drivers=drivers if series.drivers else {},
    )


def _at_stations(weather: Stations, series: SeriesSettings) -> Stations:
    wanted = series.stations
    return {key: each for key, each in weather.items() if wanted is None or key[1] in ("", *wanted)}
