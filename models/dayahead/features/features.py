"""Puts load, calendar and weather inputs together."""

import warnings
from collections.abc import Callable
from functools import cached_property, lru_cache, partial

import numpy as np

from models.calendar import Calendar
from models.dayahead.features.calendar_inputs import festival_columns, named_days, yearly_waves
from models.dayahead.features.columns import Columns, hourly, informative, spread_out
from models.dayahead.features.load_inputs import LoadInputs
from models.dayahead.features.names import Group, Input
from models.dayahead.features.weather_inputs import WeatherInputs
from models.dayahead.inputs.history import History
from models.dayahead.inputs.weather import WINDOW_DAYS, StationWeather
from models.idleness import idleness
from models.types import Flags, Floats, Ints

ONLY_WHERE_SEEN = (Group.NAMED, Group.FESTIVAL, Group.SCHOOL)


class Features:
    """With `as_issued`, weather is what was known at the issue; without, what happened, for training."""

    def __init__(self, history: History) -> None:
        if LoadInputs not in history.past.derived:
            history.past.derived[LoadInputs] = LoadInputs(history)
        self._history, self._load = history, history.past.derived[LoadInputs]
        self.targets: Floats = self._load.targets

    def as_load(self, rows: Ints, relative: Floats) -> Floats:
        return self._load.as_load(rows, relative)

    def training_rows(self, row: int, since: int = 0) -> Ints:
        warnings.warn("use History.training_rows(row, since=...)", DeprecationWarning, stacklevel=2)
        return self._history.training_rows(row, since=since)

    def of_days(self, rows: Ints, as_issued: bool) -> Columns:
        """Columns [row] that describe a day as a whole."""
        weather = self._weather(rows, as_issued, WeatherInputs.profiles)
        # Quicker waves catch school terms and the holiday season.
        terms = yearly_waves(self._history.calendar, Group.TERMS, (3, 4, 6))
        return (
            _at(self._load.load_profiles | self._load.calendar | terms, rows)
            | weather
            | self._drivers(rows, hours_each=3)
        )

    def of_hours(self, rows: Ints, as_issued: bool) -> Columns:
        """Columns [row] and [row, hour] for a model of one hour."""
        weather = self._weather(rows, as_issued, WeatherInputs.hours)
        return _at(self._load.load_hours | self._load.calendar, rows) | weather | self._drivers(rows)

    def _drivers(self, rows: Ints, hours_each: int | None = None) -> Columns:
        """Each driver on the day, and against the day that the load inputs come from."""
        history, columns = self._history, Columns()
        for name, driver in history.drivers.items():
            group = "driver " + name.replace(":", " ")
            today, then = (
                hourly(driver.window(rows - back)[:, -1], history.slots) for back in (0, history.load.lag)
            )
            own = {"today": today, "then": then} if hours_each is None else {"change": today - then}
            for when, values in own.items():
                key = Input.of(group, when)
                columns |= spread_out(key, values, hours_each) if hours_each else {key: values}
            columns |= {
                Input.of(group, "mean"): today.mean(axis=1),
                Input.of(group, "mean_then"): then.mean(axis=1),
            }
        return columns

    def chosen(self, columns: Columns, rows: Ints) -> list[str]:
        """The columns to fit on `rows`: those mostly present, and the named days in them or the year after.

        The calendar reaches further in a backfill than at night, which must not show.
        """
        calendar = self._history.calendar
        first, last = calendar.ordinal[rows[[0, -1]]]
        names = [n for n, days in named_days(calendar).items() if any(first <= d <= last + 365 for d in days)]
        coming = {Group.NAMED(name + suffix) for name in names for suffix in ("", " after")}
        return [
            name
            for name in informative(columns)
            if name in coming or Input(name).group not in ONLY_WHERE_SEEN or columns[name].any()
        ]

    @cached_property
    def ordinary_days(self) -> Flags:
        """The days on which the calendar gives no reason for a surprise."""
        return self.oddness == 0

    @cached_property
    def oddness(self) -> Floats:
        """The holidays around each day, of which a regional one counts by its share of the country."""
        history = self._history
        between_years = self._load.calendar[Group.SPECIAL("between_years")]
        return _holidays_around(history.calendar, history.load.lag) + between_years

    def named_holidays(self, rows: Ints) -> Columns:
        return _at(self._load.named, rows)

    def _weather(self, rows: Ints, as_issued: bool, columns: Callable[[WeatherInputs], Columns]) -> Columns:
        history = self._history
        weather, lags = history.weather, (history.load.lag, history.load.week_lag)

        def inputs(rows: Ints) -> WeatherInputs:
            def windows(read: Callable[[StationWeather], Floats]) -> dict[tuple[str, str], Floats]:
                return {
                    key: hourly(read(variable).reshape(len(rows), WINDOW_DAYS * history.slots), history.slots)
                    for key, variable in weather.variables.items()
                }

            if as_issued:
                today = windows(lambda each: each.as_issued(rows)[0])
                return WeatherInputs(
                    today, *(windows(partial(StationWeather.outcome, rows=rows - lag)) for lag in lags)
                )
            days = {key: hourly(each.past.values, history.slots) for key, each in weather.variables.items()}
            guessed = windows(lambda each: each.as_issued(rows)[0]) if history.is_blind else None
            return WeatherInputs.as_it_happened(days, lags, guessed)

        own, key = (rows, (lags, rows.tobytes())) if as_issued else (np.arange(history.grid.days), (lags,))
        found = weather.derived((columns, *key), lambda: columns(weather.derived(key, lambda: inputs(own))))
        return dict(found) if as_issued else _at(found, rows)


@lru_cache(maxsize=8)
def _holidays_around(calendar: Calendar, lag: int) -> Floats:
    festive = sum(festival_columns(calendar, lag).values())
    near = sum(calendar.holiday(offset) + calendar.regional_share(offset) for offset in range(-3, 3))
    near += calendar.by_day(dict.fromkeys(calendar.observances, 1)) + idleness(calendar).special
    return np.asarray(festive + near)


def _at(columns: Columns, rows: Ints) -> Columns:
    """Consecutive rows, which most are, need no copy."""
    which = slice(rows[0], rows[-1] + 1) if len(rows) and (np.diff(rows) == 1).all() else rows
    return {name: values[which] for name, values in columns.items()}


def features_of(history: History) -> Features:
    """Computed once for all the predictors of a run."""
    if Features not in history.derived:
        history.derived[Features] = Features(history)
    return history.derived[Features]
