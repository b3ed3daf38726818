"""Everything that predictors may read, arranged for one lane."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any
from zlib import crc32

import numpy as np

from models.arrays import mean_present
from models.calendar import Calendar
from models.clock import DayGrid, Readings
from models.dayahead.inputs.drivers import CLEAR_SKY, Driver, clear_sky
from models.dayahead.inputs.events import Declared, Event
from models.dayahead.inputs.lane import Lane
from models.dayahead.inputs.shared import Given, day_allowances, issue_times, shared_weather
from models.dayahead.inputs.timeline import Timeline
from models.dayahead.inputs.weather import Weather, WeatherKey
from models.dayahead.screening import suspect
from models.dayahead.trust.disturbances import Disturbance, disturbances
from models.dayahead.trust.expected_steps import surprises
from models.dayahead.trust.level import confirmed, level_factors
from models.types import Flags, Floats, Ints

# No predictor trains on older days, which keeps a night's cost level as the years pass.
TRAINING_DAYS = 1500
# Lags and screening of the oldest training day reach this much further back.
HISTORY_DAYS = TRAINING_DAYS + 330
# After a longer silence, the usual profile says as much as the last readings.
LONGEST_DELAY_DAYS = 7
# A multiple of the usual days between refits.
TURNS = 728


@dataclass(frozen=True)
class SeriesData:
    """A series' inputs. They may run past any issue time: `History` hides what was not yet known."""

    load: Readings
    weather: Mapping[WeatherKey, Readings] = field(default_factory=dict)
    weather_forecasts: Mapping[WeatherKey, Readings] = field(default_factory=dict)
    outside_forecasts: Mapping[str, Readings] = field(default_factory=dict)
    own_holidays: frozenset[date] = frozenset()
    drivers: Mapping[str, Readings] = field(default_factory=dict)
    events: Sequence[Event] = ()

    @property
    def verifying_weather(self) -> dict[WeatherKey, Readings]:
        """The observations that there are forecasts of."""
        return {key: each for key, each in self.weather.items() if key in self.weather_forecasts}


class History:
    """Rows are target days, and each accessor answers for a row with what was known at its issue.

    `load` has its holes and suspect readings filled, and serves as input. `targets` has NaN there instead,
    and may be read only at `training_rows`. Both are divided by `factors`, which is one but for a while after
    a sudden change of level; predictions are multiplied by `factor_at_issue`. All of it is the ordinary
    load, without what people have `declared`.
    """

    def __init__(
        self,
        data: SeriesData,
        grid: DayGrid,
        lane: Lane,
        calendar: Calendar,
        delay_minutes: int,
        observed_weather_stands_in: bool,
        place: tuple[float, float] | None = None,
    ) -> None:
        self.grid, self.lane, self.calendar, self.slots = grid, lane, calendar, grid.slots
        self._data, self._stands_in = data, observed_weather_stands_in
        self._place = place
        self.derived: dict[type, Any] = {}  # what several predictors compute from it alike
        self.from_load: dict[type, Any] = {}  # the same, where the weather plays no part
        self._delayed: dict[int, dict[type, Any]] = {}
        self.is_blind = False
        step = grid.step_minutes
        self.wanted, self.weather_gap = lane.slots(step), lane.notice_slots(step)
        self.issued_at: Ints = issue_times(grid, lane)

        gap = lane.notice_slots(step, delay_minutes)
        self.declared = Declared(data.events, grid, grid.table(data.load), gap)
        actual = self.declared.ordinary
        on_time = Timeline(np.where(self._late(gap, delay_minutes), np.nan, actual), gap)
        self.readings = on_time.values  # as each first came, whatever is made of it
        distrusted = on_time.as_days(suspect(on_time.segments()))
        self.disturbances, shifts = disturbances(
            self.readings, self._surprises(), day_allowances(calendar, grid), gap
        )
        for each in self.disturbances:
            distrusted.flat[each.begin : each.end] = True
        self.factors = level_factors(confirmed(shifts, on_time), actual.shape)
        self.factor_at_issue = np.nan_to_num(
            Timeline(self.factors, gap).latest(np.arange(grid.days), 1), nan=1.0
        )
        self.targets: Floats = np.where(distrusted, np.nan, actual) / self.factors
        trusted = Timeline(np.where(distrusted, np.nan, on_time.values) / self.factors, gap)
        self.load = trusted.filled(period=7)
        holes = np.isnan(trusted.values) & grid.exists.reshape(actual.shape)
        self.holes = Timeline(holes.astype(float), gap)

    def _surprises(self) -> Floats:
        # A daily value is not known until its day ends.
        means = {
            name: mean_present(np.stack(tables), 0)
            for name in self.weather.names
            if (tables := [each.past.values for each in self.weather.of(name) if not each.is_daily])
        }
        temperature, drivers = means.pop("temperature", None), [each.values for each in self.drivers.values()]
        return surprises(self.readings, self.calendar, temperature, [*means.values(), *drivers])

    @cached_property
    def turn(self) -> int:
        """By how many days this series' refits are ahead of the calendar's, so that each night has its share.

        It comes from the shape of the first readings, so neither a name nor a unit changes any forecast.
        """
        first = self.readings[np.isfinite(self.readings)][: 2 * self.slots]
        shape = np.floor(first / (np.abs(first).max(initial=0) or 1) * 100 * np.pi)
        return crc32(shape.astype("<i8").tobytes()) % TURNS

    @cached_property
    def day_sums(self) -> Floats:
        """[day, input]: uneven sums, which change with anything that predictors learn from that day."""
        tables = [self.load.values, *(each.past.values for each in self.weather.variables.values())]
        tables += [each.values for each in self.drivers.values()]
        uneven, calendar = 2 + np.sin(np.arange(self.slots)), self.calendar
        sums = np.nan_to_num([table @ uneven for table in tables])
        return np.column_stack([*sums, calendar.holiday() + calendar.regional_share(), calendar.day_off()])

    def set_aside_for(self, row: int) -> list[Disturbance]:
        """Among the 24 hours that the issue for `row` is the first to know."""
        end = row * self.slots - self.load.gap
        return [each for each in self.disturbances if end - self.slots <= each.begin < end]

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
        rows = np.arange(self.grid.days)
        before, begun = (
            self.holes.latest(rows, self.slots),
            np.isfinite(self.load.latest(rows, self.slots)[:, 0]),
        )
        return (self.holes.values.mean(axis=1) <= 0.15) & (before.mean(axis=1) <= 0.5) & begun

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
        given = Given(self._data.weather, self._data.weather_forecasts)
        return shared_weather(given, self.grid, self.lane, self._stands_in)

    @cached_property
    def drivers(self) -> dict[str, Driver]:
        tables = {
            name: self.grid.table_as_known(each, self.issued_at) for name, each in self._data.drivers.items()
        }
        if self._place:
            tables[CLEAR_SKY] = clear_sky(self.grid, *self._place)
        return {name: Driver.known(tables[name], self.calendar) for name in sorted(tables)}

    def with_weather(self, weather: Weather) -> "History":
        other = copy(self)
        other.weather, other.derived = weather, {}
        return other

    def blind(self) -> "History":
        """The same history with past weather carried forward, in training too.

        A model trained on true weather would trust such a guess far too much.
        """
        twin = self.with_weather(self.weather.blind)
        twin.is_blind = True
        return twin

    @cached_property
    def delay(self) -> Ints:
        """How many of the last slots before each row's issue are missing or set aside; none if too many."""
        absent = self.holes.latest(np.arange(self.grid.days), LONGEST_DELAY_DAYS * self.slots + 1) != 0
        return np.argmin(absent[:, ::-1], axis=1)

    def late(self, rows: Ints) -> Ints:
        """How many of the last slots before each row's issue had not come at all, up to a week's."""
        readings = Timeline(np.where(self.declared.excluded, 0, self.readings), self.load.gap)
        come = np.isfinite(readings.latest(rows, LONGEST_DELAY_DAYS * self.slots))
        return np.where(come.any(axis=1), np.argmax(come[:, ::-1], axis=1), come.shape[1])

    def delayed(self, slots: int) -> "History":
        """The same history if every reading had come this much later."""
        other = self.with_weather(self.weather)
        other.load, other.holes = (
            Timeline(each.values, each.gap + slots) for each in (self.load, self.holes)
        )
        for name in ("usable", "level", "regular_load", "delay"):
            vars(other).pop(name, None)
        if slots not in self._delayed:
            self._delayed.clear()
        other.from_load, other._delayed = self._delayed.setdefault(slots, {}), {}
        return other

    def outside_forecast(self, name: str) -> Floats | None:
        """[day, slot] of somebody else's forecast, each day as known at its issue."""
        vintages = self._data.outside_forecasts.get(name)
        if vintages is None:
            return None
        return (
            self.declared.without_shifts(self.grid.table_as_known(vintages, self.issued_at))
            / self.factor_at_issue
        )
