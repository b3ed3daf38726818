"""Stores load, weather and holidays, and reads them back for the models."""

from datetime import date, timedelta

import pandas as pd

from models.clock import Readings, local_moment
from models.dayahead.history import SeriesData
from tasks.settings.series import SeriesSettings
from tasks.store.database import Database


def add_load(database: Database, series: SeriesSettings, readings: pd.DataFrame) -> int:
    """Store (timestamp, minutes, value), score the forecasts they answer, and count what was new."""
    database.query(
        "series_register", batch=pd.DataFrame({"series": [series.name], "timezone": series.timezone})
    )
    spans = database.query("load_merge", batch=readings.assign(series=series.name))
    if len(spans):
        database.query("actuals_refresh", spans=spans)
    return int(spans["readings"].sum())


def add_weather(database: Database, site: str, readings: pd.DataFrame) -> int:
    """Store observations (variable, station, timestamp, minutes, value), and count what was new."""
    return int(database.query("weather_merge", batch=readings.assign(site=site))["readings"].sum())


def set_holidays(database: Database, site: str, days: list[date]) -> None:
    if set(days) != own_holidays(database, site):
        database.query("holidays_clear", site=site)
        database.append("own_holidays", pd.DataFrame({"site": site, "day": sorted(set(days))}))


def own_holidays(database: Database, site: str) -> frozenset[date]:
    return frozenset(database.query("holidays_of_site", site=site)["day"].dt.date)


def series_data(database: Database, series: SeriesSettings, first: date, last: date) -> SeriesData:
    """The inputs for the local days `first` to `last`."""
    span = {
        "since": local_moment(first - timedelta(days=1), series.timezone),
        "until": local_moment(last + timedelta(days=1), series.timezone),
    }
    weather = database.query("weather_between", site=series.site, **span)
    observed = weather[weather["issued_at"].isna()].drop(columns="issued_at")
    outside = database.query("outside_forecasts_between", series=series.name, **span)
    return SeriesData(
        load=Readings.from_frame(database.query("load_between", series=series.name, **span)),
        weather=_by_station(observed),
        weather_forecasts=_by_station(weather[weather["issued_at"].notna()]),
        outside_forecasts={str(name): Readings.from_frame(rows) for name, rows in outside.groupby("name")},
        own_holidays=own_holidays(database, series.site),
    )


def _by_station(weather: pd.DataFrame) -> dict[tuple[str, str], Readings]:
    return {key: Readings.from_frame(rows) for key, rows in weather.groupby(["variable", "station"])}
