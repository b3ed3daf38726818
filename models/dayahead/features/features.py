"""Puts load, calendar and weather inputs together."""

import warnings
from collections.abc import Callable

from models.dayahead.features.calendar_inputs import yearly_waves
from models.dayahead.features.columns import Columns, hourly
from models.dayahead.features.load_inputs import LoadInputs
from models.dayahead.features.names import Group
from models.dayahead.features.weather_inputs import WeatherInputs
from models.dayahead.history import History
from models.dayahead.weather import WINDOW_DAYS, Variable
from models.types import Floats, Ints


class Features:
    """With `as_issued`, weather is what was known at the issue; without, what happened, for training."""

    def __init__(self, history: History) -> None:
        if LoadInputs not in history.from_load:
            history.from_load[LoadInputs] = LoadInputs(history)
        self._history, self._load = history, history.from_load[LoadInputs]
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
        return _at(self._load.load_profiles | self._load.calendar | terms, rows) | weather

    def of_hours(self, rows: Ints, as_issued: bool) -> Columns:
        """Columns [row] and [row, hour] for a model of one hour."""
        return _at(self._load.load_hours | self._load.calendar, rows) | self._weather(
            rows, as_issued, WeatherInputs.hours
        )

    def named_holidays(self, rows: Ints) -> Columns:
        return _at(self._load.named, rows)

    def _weather(self, rows: Ints, as_issued: bool, columns: Callable[[WeatherInputs], Columns]) -> Columns:
        history = self._history
        as_issued = as_issued or history.is_blind

        def windows(read: Callable[[Variable], Floats]) -> dict[tuple[str, str], Floats]:
            shape = (len(rows), WINDOW_DAYS * history.slots)
            return {
                key: hourly(read(variable).reshape(shape), history.slots)
                for key, variable in history.weather.variables.items()
            }

        return columns(
            WeatherInputs(
                windows(
                    lambda variable: variable.as_issued(rows)[0] if as_issued else variable.outcome(rows)
                ),
                windows(lambda variable: variable.outcome(rows - history.load.lag)),
                windows(lambda variable: variable.outcome(rows - history.load.week_lag)),
            )
        )


def _at(columns: Columns, rows: Ints) -> Columns:
    return {name: values[rows] for name, values in columns.items()}


def features_of(history: History) -> Features:
    """Computed once for all the predictors of a run."""
    if Features not in history.derived:
        history.derived[Features] = Features(history)
    return history.derived[Features]
