"""Everything that predictors may read, arranged for one lane."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from models.calendar import Calendar
from models.carry import Carry
from models.clock import DayGrid
from models.dayahead.inputs.data import PooledTrees
from models.dayahead.inputs.drivers import Driver
from models.dayahead.inputs.events import Declared
from models.dayahead.inputs.lane import Lane
from models.dayahead.inputs.past_load import PastLoad
from models.dayahead.inputs.timeline import Timeline
from models.dayahead.inputs.weather import Weather
from models.deprecated.members import ReleasedMembers
from models.types import Flags, Floats, Ints, State

# No predictor trains on older days, which keeps a night's cost level as the years pass.
TRAINING_DAYS = 1500
# Lags and checks of the oldest training day reach this much further back.
HISTORY_DAYS = TRAINING_DAYS + 330
# A forecast needs so many days of load, unless older series have taught it.
FEWEST_DAYS = 7


@dataclass(frozen=True, eq=False)
class History(ReleasedMembers):
    """Rows are target days, and each member answers for a row with what was known at its issue.

    `load` serves as input, and `targets` may be read only at `training_rows`; `PastLoad` describes them.
    `turn` is by how many days this series' refits are ahead of the calendar's.
    """

    grid: DayGrid
    lane: Lane
    calendar: Calendar
    issued_at: Ints
    declared: Declared
    past: PastLoad
    weather: Weather
    drivers: Mapping[str, Driver]
    outside: Mapping[str, Floats]
    turn: int
    is_blind: bool = False
    pooled: PooledTrees | None = None
    # For predictors' running sums.
    carry: Carry = field(default_factory=Carry)
    # What several predictors compute from it alike.
    derived: dict[Hashable, Any] = field(default_factory=dict, init=False)

    @property
    def slots(self) -> int:
        return self.grid.slots

    @property
    def wanted(self) -> slice:
        """The slots of the target day that are forecast."""
        return self.lane.slots(self.grid.step_minutes)

    @property
    def weather_gap(self) -> int:
        """How many slots before the target day the issue lies."""
        return self.lane.notice_slots(self.grid.step_minutes)

    @property
    def load(self) -> Timeline:
        return self.past.load

    @property
    def targets(self) -> Floats:
        return self.past.targets

    @property
    def usable(self) -> Flags:
        return self.past.usable

    @property
    def level(self) -> Floats:
        return self.past.level

    @cached_property
    def days_known(self) -> Ints:
        """How many mostly real days were over at each row's issue, and at some issues after the last."""
        counted = np.cumsum(np.isfinite(self.targets).mean(axis=1) >= 0.5)
        return np.append(np.zeros(self.load.lag, int), counted)

    @cached_property
    def regular_load(self) -> Timeline:
        """`load` with each holiday replaced by the same weekday a week before, as the paper trains."""
        values = self.load.values.copy()
        for row in np.flatnonzero(self.calendar.holiday()):
            values[row] = values[row - 7] if row >= 7 else np.nan
        return Timeline(values, self.load.gap)

    def training_rows(self, row: int, days: int = TRAINING_DAYS, since: int = 0) -> Ints:
        """The usable days among the last `days` that were complete at the issue for `row`.

        `since`, a date's ordinal, holds the window's start still from one fit to the next.
        """
        end = max(row - self.load.lag + 1, 0)
        begin = max(end - min(days, TRAINING_DAYS), since - int(self.calendar.ordinal[0]), 0)
        return np.flatnonzero(self.usable[begin:end]) + begin

    def outside_forecast(self, name: str) -> Floats | None:
        """[day, slot] of somebody else's forecast, each day as known at its issue."""
        return self.outside.get(name)

    def resumed(self, state: State | None) -> "History":
        """With the turn and the pooled trees of the earlier issues, which the data may no longer tell."""
        if not state:
            return self
        turn = self.turn if state["turn"] is None else state["turn"]
        return replace(self, turn=turn, pooled=state.get("pooled"))

    def with_weather(self, weather: Weather) -> "History":
        return replace(self, weather=weather)

    def in_turn(self, others: Sequence["History"], rows: Ints) -> tuple["History", Ints]:
        """One history for this and `others` with other coming weather, and its `rows` once for each."""
        if not others:
            return self, rows
        weather = self.weather.in_turn(*(each.weather for each in others))
        return self.with_weather(weather), np.tile(rows, 1 + len(others))

    def blind(self) -> "History":
        """The same history with past weather carried forward, in training too.

        A model trained on true weather would trust such a guess far too much.
        """
        return replace(self, weather=self.weather.blind, is_blind=True)

    def delayed(self, slots: int) -> "History":
        """The same history if every reading had come this much later."""
        return replace(self, past=self.past.delayed(slots))
