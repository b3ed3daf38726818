"""The one step that nightly runs, backfills and benchmarks all advance by.

Data passes each stage once: cut, check and fill in `inputs`, predict and combine in `learning`, and finish in
`results`.
"""

from collections.abc import Callable, Collection
from copy import deepcopy
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from models.calendar import shared_calendar
from models.carry import Carry
from models.clock import day_grid, utc_stamps
from models.dayahead.inputs.checked import check
from models.dayahead.inputs.cut import Known, cut
from models.dayahead.inputs.data import SeriesData
from models.dayahead.inputs.fill import fill
from models.dayahead.inputs.history import FEWEST_DAYS, HISTORY_DAYS, History
from models.dayahead.inputs.lane import Lane
from models.dayahead.inputs.record import Record
from models.dayahead.learning import recent_days
from models.dayahead.learning.ensemble import Combined, Ensemble
from models.dayahead.learning.fingerprint import day_sums, fingerprint, require_current, what_changed
from models.dayahead.learning.migration import migrated
from models.dayahead.predictors.pooled import POOLED
from models.dayahead.results.changes import bounds, ordinary_bounds
from models.dayahead.results.finish import finish
from models.dayahead.results.issued import Issued
from models.dayahead.settings import ForecastSettings
from models.errors import TooLittleHistory
from models.types import Floats, Ints, State

# The first day of a long history moves only so seldom, since nothing can be carried over such a move.
STANDING_DAYS = 56


class Carried(NamedTuple):
    """What any earlier run has carried on. The weather's is read once for all the series that share it."""

    own: State
    weather: Callable[[], State]


class Forecaster:
    """Issues one lane of one series for the run days `first` to `last`, in as many pieces as is handy.

    `state` is the one left by the day before `first`. Without a usable one, it warms up on recent history.
    `rebuilt` then names what has changed since that state was left, if that is why.

    With `since`, the state or the warm-up comes before that day instead, and the days from there to `first`
    are learned without being issued. `solutions` are any that an earlier run gave, and only save work.

    One that `insists` raises `StateOutdated` rather than go on from a state that has learned from other data.
    `earlier_states` collects those that the run days in `keep` leave.

    With `carried`, the checks, the weather's correction and the running sums go on from an earlier run.
    """

    def __init__(
        self,
        settings: ForecastSettings,
        lane: Lane,
        data: SeriesData,
        first: date,
        last: date,
        state: State | None = None,
        since: date | None = None,
        solutions: State | None = None,
        insists: bool = False,
        keep: Collection[date] = (),
        carried: Carried | None = None,
    ) -> None:
        self._settings, state = settings, migrated(state) if state else None
        # `pooled` stays on the roster when its days are over, so that no split of a run changes the combiner.
        has_elders = POOLED in state["members"] if state else data.pooled is not None
        self._roster = roster = settings.roster_of(lane, has_elders)
        self._choices = settings.choices_of(lane)
        known = _cut(settings, lane, data, since or first, last, carried and carried.weather)
        checked = check(known, carried.own.get("check", {}) if carried else None)
        history = replace(fill(known, checked), pooled=data.pooled if settings.learns_from_elders else None)

        stored = state and state["fingerprint"]
        if stored and insists:
            require_current(stored, history, roster, self._choices)
        self.rebuilt = what_changed(stored, history, roster) if stored and not insists else None
        if self.rebuilt:
            state = None
        if carried:
            about = (
                history.calendar.ordinal[0],
                history.load.cut,
                history.weather_gap,
                list(history.weather.variables),
            )
            complete = history.grid.days - history.load.lag
            tables = [day_sums(history), history.usable]
            history = replace(
                history, carry=Carry.over(tables, about, complete, carried.own.get("predict", {}))
            )
        self._history = history = history.resumed(state)
        self._carries, self._weather_carry = (
            {"check": checked.carry, "predict": history.carry},
            known.weather.carry,
        )
        looks_ahead = any(each.looks_at_coming_weather for each in roster.values())
        self._record = Record(known, checked, history, looks_ahead)
        self._ensemble = Ensemble(roster, settings.combiner, history, state, solutions or {})

        self.earlier_states: dict[date, State] = {}
        self._kept = {history.grid.row(day) + lane.ahead: day for day in keep}
        end = history.grid.row(first) + lane.ahead
        begin = history.grid.row(since or first) + lane.ahead - (0 if state else settings.warmup_days)
        self._row = max(begin, _earliest_row(history, end))
        for rows in self._stretches(end):
            self._combine(rows)

    def advance(self, through: date, adjusts: bool = True) -> Issued:
        """Issue the run days that are left through this one, with or without their `adjust` events."""
        history = self._history
        stretches = self._stretches(history.grid.row(through) + history.lane.ahead + 1)
        return Issued.joined(
            [finish(history, self._record, *self._combine(rows), adjusts) for rows in stretches]
        )

    def state(self) -> State:
        history = self._history
        until = int(history.calendar.ordinal[0]) + self._row - history.load.lag
        own = fingerprint(history, self._roster, until)
        own["choices"], own["days"] = self._choices, recent_days.digests(history, self._row - 1)
        state = {"fingerprint": own, "turn": history.turn} | self._ensemble.state()
        is_young = history.pooled and history.calendar.ordinal[self._row - 1] < history.pooled["until"]
        return state | {"pooled": history.pooled} if is_young else state

    def new_solutions(self) -> State:
        """To be added to the `solutions` that it was given."""
        return self._ensemble.new_solutions()

    def solutions_in_use(self) -> State:
        """Those, old and new, of the predictors that have run. The others would only take room."""
        return self._ensemble.solutions_in_use()

    def carried_on(self) -> State:
        return {name: each.left for name, each in self._carries.items() if each.until}

    def weather_carried_on(self) -> State:
        return self._weather_carry.left if self._weather_carry.until else {}

    def _stretches(self, end: int) -> list[Ints]:
        """The rows that are left before `end`, cut after each one whose state is kept."""
        rows = np.arange(self._row, end)
        cuts = np.flatnonzero(np.isin(rows, list(self._kept))) + 1
        return [each for each in np.split(rows, cuts) if len(each)]

    def _combine(self, rows: Ints) -> tuple[Combined, tuple[Floats, Floats]]:
        limits = bounds(self._history, rows, self._settings.minimum, self._settings.maximum)
        combined = self._ensemble.combine(rows, *ordinary_bounds(self._history, rows, *limits))
        self._row = int(rows[-1]) + 1
        if day := self._kept.get(self._row - 1):
            self.earlier_states[day] = deepcopy(self.state())
        return combined, limits


def first_needed_day(settings: ForecastSettings, first_day: date) -> date:
    """The oldest day whose data can affect a run that starts on `first_day`."""
    day = first_day - timedelta(days=HISTORY_DAYS + settings.warmup_days)
    return day - timedelta(days=day.toordinal() % STANDING_DAYS)


def build_history(
    settings: ForecastSettings,
    lane: Lane,
    data: SeriesData,
    first: date,
    last: date,
    carried_weather: State | None = None,
) -> History:
    """The history behind the run days `first` to `last`."""
    known = _cut(settings, lane, data, first, last, carried_weather.copy if carried_weather else None)
    return fill(known, check(known))


def _cut(
    settings: ForecastSettings,
    lane: Lane,
    data: SeriesData,
    first: date,
    last: date,
    carried: Callable[[], State] | None = None,
) -> Known:
    begin, end = first_needed_day(settings, first), last + timedelta(days=lane.ahead)
    if len(data.load.start):
        first_reading = utc_stamps(data.load.start.min(keepdims=True))[0].date()
        begin = max(begin, min(first_reading, first) - timedelta(days=1))
    grid = day_grid(settings.timezone, begin, (end - begin).days + 1, settings.step_minutes)
    calendar = shared_calendar(settings.week, data.own_holidays, begin, end)
    stands_in = settings.observed_weather_stands_in
    return cut(data, grid, lane, calendar, settings.delay_minutes, stands_in, settings.place, carried)


def _earliest_row(history: History, row: int) -> int:
    """The first row with enough history behind it, which must not lie after `row`."""
    known, fewest = history.days_known, 1 if history.pooled else FEWEST_DAYS
    earliest = int(np.searchsorted(known, fewest))
    if earliest <= row:
        return earliest
    cure = "add older readings or choose a later day"
    if known[-1] >= fewest:
        cure = f"add older readings or start on {history.grid.day(earliest - history.lane.ahead)}"
    raise TooLittleHistory(
        f"too little history for {history.grid.day(row - history.lane.ahead)}: a forecast needs "
        f"{fewest} day{'s' * (fewest > 1)} of load before it and there are {known[row]}; {cure}"
    )
