"""The one step that nightly runs, backfills and benchmarks all advance by.

Data passes each stage once: cut, check and fill in `inputs`, predict and combine in `learning`, and finish in
`results`.
"""

from datetime import date, timedelta

import numpy as np

from models.calendar import shared_calendar
from models.clock import day_grid, utc_stamps
from models.dayahead.inputs.checked import check
from models.dayahead.inputs.cut import Known, cut
from models.dayahead.inputs.data import SeriesData
from models.dayahead.inputs.fill import fill
from models.dayahead.inputs.history import HISTORY_DAYS, History
from models.dayahead.inputs.lane import Lane
from models.dayahead.inputs.record import Record
from models.dayahead.learning.ensemble import Combined, Ensemble
from models.dayahead.learning.fingerprint import fingerprint, what_changed
from models.dayahead.learning.migration import migrated
from models.dayahead.results.changes import bounds, ordinary_bounds
from models.dayahead.results.finish import finish
from models.dayahead.results.issued import Issued
from models.dayahead.settings import ForecastSettings
from models.errors import TooLittleHistory
from models.types import Floats, Ints, State

FEWEST_DAYS = 7


class Forecaster:
    """Issues one lane of one series for the run days `first` to `last`, in as many pieces as is handy.

    `state` is the one left by the day before `first`. Without a usable one, it warms up on recent history.
    `rebuilt` then names what has changed since that state was left, if that is why.

    With `since`, the state or the warm-up comes before that day instead, and the days from there to `first`
    are learned without being issued. `solutions` are any that an earlier run gave, and only save work.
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
    ) -> None:
        self._settings, roster, state = settings, settings.roster, migrated(state) if state else None
        known = _cut(settings, lane, data, since or first, last)
        checked = check(known)
        history = fill(known, checked)

        stored = state and state["fingerprint"]
        self.rebuilt = what_changed(stored, history, roster) if stored else None
        if self.rebuilt:
            state = None
        self._history = history = history.at_turn(state["turn"] if state else None)
        looks_ahead = any(each.looks_at_coming_weather for each in roster.values())
        self._record = Record(known, checked, history, looks_ahead)
        self._ensemble = Ensemble(roster, settings.combiner, history, state, solutions or {})

        self._row = history.grid.row(first) + lane.ahead
        begin = history.grid.row(since or first) + lane.ahead - (0 if state else settings.warmup_days)
        if len(rows := np.arange(max(begin, _earliest_row(history, self._row)), self._row)):
            self._combine(rows)

    def advance(self, through: date) -> Issued:
        """Issue the run days that are left up to and including `through`."""
        history = self._history
        rows = np.arange(self._row, history.grid.row(through) + history.lane.ahead + 1)
        combined, limits = self._combine(rows)
        self._row += len(rows)
        return finish(history, self._record, combined, limits)

    def state(self) -> State:
        history = self._history
        until = int(history.calendar.ordinal[0]) + self._row - history.load.lag
        own = {"fingerprint": fingerprint(history, self._settings.roster, until), "turn": history.turn}
        return own | self._ensemble.state()

    def new_solutions(self) -> State:
        """To be added to the `solutions` that it was given."""
        return self._ensemble.new_solutions()

    def _combine(self, rows: Ints) -> tuple[Combined, tuple[Floats, Floats]]:
        limits = bounds(self._history, rows, self._settings.minimum, self._settings.maximum)
        return self._ensemble.combine(rows, *ordinary_bounds(self._history, rows, *limits)), limits


def first_needed_day(settings: ForecastSettings, first_day: date) -> date:
    """The oldest day whose data can affect a run that starts on `first_day`."""
    return first_day - timedelta(days=HISTORY_DAYS + settings.warmup_days)


def build_history(
    settings: ForecastSettings, lane: Lane, data: SeriesData, first: date, last: date
) -> History:
    """The history behind the run days `first` to `last`."""
    known = _cut(settings, lane, data, first, last)
    return fill(known, check(known))


def _cut(settings: ForecastSettings, lane: Lane, data: SeriesData, first: date, last: date) -> Known:
    begin, end = first_needed_day(settings, first), last + timedelta(days=lane.ahead)
    if len(data.load.start):
        first_reading = utc_stamps(data.load.start.min(keepdims=True))[0].date()
        begin = max(begin, min(first_reading, first) - timedelta(days=1))
    grid = day_grid(settings.timezone, begin, (end - begin).days + 1, settings.step_minutes)
    calendar = shared_calendar(settings.week, data.own_holidays, begin, end)
    stands_in = settings.observed_weather_stands_in
    return cut(data, grid, lane, calendar, settings.delay_minutes, stands_in, settings.place)


def _earliest_row(history: History, row: int) -> int:
    """The first row with enough history behind it, which must not lie after `row`."""
    counted, lag = np.cumsum(np.isfinite(history.targets).mean(axis=1) >= 0.5), history.load.lag
    earliest = int(np.searchsorted(counted, FEWEST_DAYS)) + lag
    if earliest <= row:
        return earliest
    cure = "add older readings or choose a later day"
    if counted[-1] >= FEWEST_DAYS:
        cure = f"add older readings or start on {history.grid.day(earliest - history.lane.ahead)}"
    there = counted[row - lag] if row >= lag else 0
    raise TooLittleHistory(
        f"too little history for {history.grid.day(row - history.lane.ahead)}: a forecast needs "
        f"{FEWEST_DAYS} days of load before it and there are {there}; {cure}"
    )
