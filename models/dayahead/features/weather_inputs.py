"""Weather inputs, from windows [row, hour] that end with the target day."""

from collections.abc import Mapping
from functools import cache
from typing import TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from models.arrays import after_rows, mean_present
from models.checks.weather import TEMPERATURES
from models.dayahead.features.columns import HOURS, Columns, spread_out
from models.dayahead.features.names import Group, Input
from models.dayahead.inputs.data import WINDOW_DAYS, WeatherKey
from models.types import Floats

# Degrees Celsius at which the response to temperature may bend.
KNOTS = (0, 7, 13, 18, 23, 28, 33)
COARSE_KNOTS = (7, 15, 21, 27)
# The wet bulb from which damp air is felt, and the temperature under which wind is.
MUGGY, CHILLY = 15, 16

K = TypeVar("K")


def smoothed(window: Floats, hours: float) -> Floats:
    """What a building with this time constant feels in each hour of the window's last day."""
    start = window[:, :HOURS].mean(axis=1, keepdims=True)
    return (window - start) @ _smoothing(window.shape[1], hours) + start


@cache
def _smoothing(length: int, hours: float) -> Floats:
    keep, age = np.exp(-1 / hours), np.arange(length - HOURS, length) - np.arange(length)[:, None]
    return np.where(age >= 0, (1 - keep) * keep ** np.abs(age), 0.0)


class WeatherInputs:
    """The stations' mean of each variable, and each station's departure from the mean temperature.

    `windows` end with the target day; `then` and `week_ago` with the days that the load inputs come from.
    """

    def __init__(self, *windows: Mapping[WeatherKey, Floats]) -> None:
        self._stations = windows[0], windows[1]
        self._now, self._then, self._week_ago = map(_means, windows)

    @classmethod
    def as_it_happened(
        cls,
        days: Mapping[WeatherKey, Floats],
        lags: tuple[int, int],
        today: Mapping[WeatherKey, Floats] | None,
    ) -> "WeatherInputs":
        """For all rows, from tables [day, hour]. `today` has other windows for the rows' own days."""
        inputs, means = cls({}, {}, {}), _means(days)
        inputs._stations = today or _windows(days, 0), _windows(days, lags[0])
        inputs._now = _means(today) if today else _windows(means, 0)
        inputs._then, inputs._week_ago = (_windows(means, lag) for lag in lags)
        return inputs

    def profiles(self) -> Columns:
        """Columns [row] that describe the whole day."""
        columns: Columns = {}
        for variable, window in self._now.items():
            today, then = window[:, -HOURS:], self._then[variable][:, -HOURS:]
            if variable != "temperature":
                columns |= spread_out(Input.of(variable, "today"), today, 6) | spread_out(
                    Input.of(variable, "then"), then, 12
                )
                continue
            columns |= spread_out(Group.TODAY("t"), today, 2) | spread_out(Group.THEN("t"), then, 3)
            columns |= spread_out(Group.EARLIER("t"), window[:, :-HOURS], HOURS)
            columns[Group.EARLIER("week")] = self._week_ago[variable][:, -HOURS:].mean(axis=1)
            columns[Group.THEN("last")] = then[:, -1]
            for knot in COARSE_KNOTS:
                change = np.maximum(today - knot, 0) - np.maximum(then - knot, 0)
                columns |= spread_out(Group.CHANGE(f"{knot}_"), change, 8)
            columns |= spread_out(Group.RISE(""), today - window[:, -HOURS - 2 : -2], 3)
            for when, days in ((Group.TODAY, window), (Group.THEN, self._then[variable])):
                felt = smoothed(days, 3)
                columns |= spread_out(Input.of(f"hot_{when}", ""), np.log1p(np.exp((felt - 20) / 3)), 4)
                columns |= spread_out(Input.of(f"cold_{when}", ""), np.log1p(np.exp((14 - felt) / 3)), 6)
                columns[Group.RANGE(when)] = _daily_range(days)
        return columns | {name: values.mean(axis=1) for name, values in self._departures().items()}

    def hours(self) -> Columns:
        """Columns [row, hour] or [row], as measured."""
        columns: Columns = {}
        for variable, now in self._now.items():
            for when, window in ((Group.TODAY, now), (Group.THEN, self._then[variable])):
                day = window[:, -HOURS:]
                if variable != "temperature":
                    columns |= {
                        Input.of(variable, when): day,
                        Input.of(variable, f"{when}_mean"): day.mean(axis=1),
                    }
                    continue
                columns[when("t")] = day
                for hours in (3, 10, 36):
                    columns[when(f"smooth{hours}")] = smoothed(window, hours)
                columns[when("max")] = day.max(axis=1)
                columns[when("mean")] = day.mean(axis=1)
                columns[when("range")] = _daily_range(window)
                columns[when("next")] = np.column_stack([day[:, 1:], day[:, -1]]) - day
                columns[when("rise")] = day - window[:, -HOURS - 2 : -2]
        if "temperature" in self._now:
            columns[Group.THEN("last")] = smoothed(self._then["temperature"], 3)[:, -1]
            columns[Group.EARLIER("week")] = smoothed(self._week_ago["temperature"], 3)
            columns[Group.CHANGE("smooth3")] = (
                columns[Group.TODAY("smooth3")] - columns[Group.THEN("smooth3")]
            )
            columns[Group.CHANGE("mean")] = columns[Group.TODAY("mean")] - columns[Group.THEN("mean")]
        return columns | self._departures()

    def _departures(self) -> Columns:
        columns: Columns = {}
        for when, stations, means in zip(
            (Group.TODAY, Group.THEN), self._stations, (self._now, self._then), strict=True
        ):
            for (variable, station), window in stations.items():
                if variable in TEMPERATURES:
                    departure = window[:, -HOURS:] - means["temperature"][:, -HOURS:]
                    # A lone station departs from nothing.
                    alone = (departure == 0).all(axis=1, keepdims=True)
                    columns[Group.STATION(f"{variable} {station} {when}")] = np.where(
                        alone, np.nan, departure
                    )
        return columns


def _windows(days: Mapping[K, Floats], lag: int) -> dict[K, Floats]:
    """Those that end `lag` days before each row, as views."""
    cells = {key: after_rows(WINDOW_DAYS - 1 + lag, each).reshape(-1) for key, each in days.items()}
    return {
        key: sliding_window_view(each, WINDOW_DAYS * HOURS)[::HOURS][: len(days[key])]
        for key, each in cells.items()
    }


def _daily_range(window: Floats) -> Floats:
    """A wide range tells of a clear sky, where no radiation is measured."""
    day = window[:, -HOURS:]
    return day[:, 10:18].max(axis=1) - day[:, :9].min(axis=1)


def _means(windows: Mapping[WeatherKey, Floats]) -> dict[str, Floats]:
    grouped: dict[str, list[Floats]] = {}
    for (variable, _), window in windows.items():
        grouped.setdefault("temperature" if variable in TEMPERATURES else variable, []).append(window)
    means = {variable: mean_present(np.stack(group), 0) for variable, group in grouped.items()}
    return means | _as_felt(means)


def _as_felt(means: Mapping[str, Floats]) -> dict[str, Floats]:
    """Damp air costs cooling only when it is warm, and wind costs heating only when it is cold."""
    felt = {}
    if {"temperature", "humidity"} <= means.keys():
        above = wet_bulb(means["temperature"], means["humidity"]) - MUGGY
        felt["mugginess"] = np.log1p(np.exp(above / 2))
    if {"temperature", "wind"} <= means.keys():
        felt["wind_chill"] = np.maximum(CHILLY - means["temperature"], 0) * np.sqrt(means["wind"].clip(0))
    return felt


def wet_bulb(celsius: Floats, percent: Floats) -> Floats:
    """From the relative humidity, by Stull's formula (2011).

    >>> wet_bulb(np.array([20.0]), np.array([50.0])).round(1)
    array([13.7])
    """
    humidity = percent.clip(5, 100)
    return (
        celsius * np.arctan(0.151977 * np.sqrt(humidity + 8.313659))
        + np.arctan(celsius + humidity)
        - np.arctan(humidity - 1.676331)
        + 0.00391838 * humidity**1.5 * np.arctan(0.023101 * humidity)
        - 4.686035
    )


def bends(columns: Columns) -> Columns:
    """Piecewise-linear terms, with which a linear model follows heating and cooling."""
    fine = (Group.TODAY("smooth3"), Group.THEN("smooth3"))
    coarse = (
        Group.TODAY("t"),
        Group.TODAY("smooth10"),
        Group.TODAY("smooth36"),
        Group.TODAY("max"),
        Group.THEN("smooth36"),
        Group.THEN("last"),
    )
    knots = dict.fromkeys(fine, KNOTS) | dict.fromkeys((*coarse, Group.EARLIER("week")), COARSE_KNOTS)
    return {
        Group.BEND(f"{name}{knot}"): np.maximum(
            columns[name] - knot if knot > 15 else knot - columns[name], 0
        )
        for name in knots
        if name in columns
        for knot in knots[name]
    }
