"""Everything that predictors may read, arranged for one lane."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from models.arrays import mean_present
from models.calendar import Calendar
from models.clock import DayGrid, Readings
from models.dayahead.lane import Lane
from models.dayahead.screening import suspect
from models.dayahead.timeline import Timeline
from models.dayahead.weather import Variable, Weather, WeatherKey
from models.types import Flags, Floats, Ints

# No predictor trains on older days, which keeps a night's cost level as the years pass.
TRAINING_DAYS = 1500
# Lags and screening of the oldest training day reach this much further back.
HISTORY_DAYS = TRAINING_DAYS + 250


@dataclass(frozen=True)
class SeriesData:
    """A series' inputs. They may run past any issue time: `History` hides what was not yet known."""

    load: Readings
    weather: Mapping[WeatherKey, Readings] = field(default_factory=dict)
    weather_forecasts: Mapping[WeatherKey, Readings] = field(default_factory=dict)
    outside_forecasts: Mapping[str, Readings] = field(default_factory=dict)
    own_holidays: frozenset[date] = frozenset()


class History:
    """Rows are target days, and each accessor answers for a row with what was known at its issue.

    `load` has its holes and suspect readings filled, and serves as input. `targets` has NaN there instead,
    and may be read only at `training_rows`.
    """

    def __init__(
        self,
        data: SeriesData,
        grid: DayGrid,
        lane: Lane,
        calendar: Calendar,
        delay_minutes: int,
        observed_weather_stands_in: bool,
    ) -> None:
        self.grid, self.lane, self.calendar, self.slots = grid, lane, calendar, grid.slots
        self._data, self._stands_in = data, observed_weather_stands_in
        self.derived: dict[type, Any] = {}  # what several predictors compute from it alike
        self.is_blind = False
        step = grid.step_minutes
        self.wanted = slice(lane.first_minute // step, -(-lane.end_minute // step))
        run_days = (grid.day(row - lane.ahead) for row in range(grid.days))
        self.issued_at: Ints = np.array([int(lane.issued_at(d, grid.timezone).timestamp()) for d in run_days])

        actual, gap = grid.table(data.load), -(-(lane.notice_minutes + delay_minutes) // step)
        on_time = Timeline(np.where(self._late(gap, delay_minutes), np.nan, actual), gap)
        distrusted = on_time.as_days(suspect(on_time.segments()))
        self.targets: Floats = np.where(distrusted, np.nan, actual)
        trusted = Timeline(np.where(distrusted, np.nan, on_time.values), gap)
        self.load = trusted.filled(period=7)
        holes = np.isnan(trusted.values) & grid.exists.reshape(actual.shape)
        self.holes = Timeline(holes.astype(float), gap)

    def _late(self, gap: int, delay_minutes: int) -> Flags:
        """Cells that the wall clock puts before an issue but that, across a clock change, came after it.

        With an issue at 09:00 and a delay of eight hours, the wall clock expects the reading that ends at
        01:00. When summer time began in between, only seven hours have passed, and it is not there yet.
        """
        grid = self.grid
        first_reader = np.minimum((grid.cells + gap) // grid.slots + 1, grid.days - 1)
        known_at = grid.starts + 60 * (grid.step_minutes + delay_minutes)
        read = grid.cells < first_reader * grid.slots - gap
        late = np.zeros(grid.days * grid.slots, dtype=bool)
        late[grid.cells[read & (known_at > self.issued_at[first_reader])]] = True
        return late.reshape(-1, grid.slots)

    def training_rows(self, row: int, days: int = TRAINING_DAYS, since: int = 0) -> Ints:
        """The usable days among the last `days` that were complete at the issue for `row`.

        `since`, a date's ordinal, holds the window's start still from one fit to the next.
        """
        end = max(row - self.load.lag + 1, 0)
        begin = max(end - min(days, TRAINING_DAYS), since - int(self.calendar.ordinal[0]), 0)
        return np.flatnonzero(self.usable[begin:end]) + begin

    @cached_property
    def usable(self) -> Flags:
        """Days whose own readings, and the last ones before their issue, are mostly real."""
        before = self.holes.latest(np.arange(self.grid.days), self.slots).mean(axis=1)
        return (self.holes.values.mean(axis=1) <= 0.15) & (before <= 0.5)

    @cached_property
    def level(self) -> Floats:
        """The mean absolute load over the week before each row's issue."""
        return mean_present(np.abs(self.load.latest(np.arange(self.grid.days), 7 * self.slots)))

    @cached_property
    def regular_load(self) -> Timeline:
        """`load` with each holiday replaced by the same weekday a week before, as the paper trains."""
        values = self.load.values.copy()
        for row in np.flatnonzero(self.calendar.holiday()):
            values[row] = values[row - 7] if row >= 7 else np.nan
        return Timeline(values, self.load.gap)

    @cached_property
    def weather(self) -> Weather:
        observed, forecasts = self._data.weather, self._data.weather_forecasts
        gap = -(-self.lane.notice_minutes // self.grid.step_minutes)
        known = (self.issued_at, gap, self._stands_in)
        keys = {*observed, *forecasts}
        return Weather(
            {key: Variable(self.grid, observed.get(key), forecasts.get(key), *known) for key in keys}
        )

    def blind(self) -> "History":
        """The same history with past weather carried forward, in training too.

        A model trained on true weather would trust such a guess far too much.
        """
        twin = copy(self)
        twin.is_blind, twin.derived = True, {}
        twin.weather = Weather({key: variable.blind() for key, variable in self.weather.variables.items()})
        return twin

    def outside_forecast(self, name: str) -> Floats | None:
        """[day, slot] of somebody else's forecast, each day as known at its issue."""
        vintages = self._data.outside_forecasts.get(name)
        return None if vintages is None else self.grid.table_as_known(vintages, self.issued_at)
