"""The one step that nightly runs, backfills and benchmarks all advance by."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta

import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController

from models.calendar import shared_calendar
from models.clock import day_grid, utc_stamps
from models.dayahead.inputs.history import HISTORY_DAYS, History, SeriesData
from models.dayahead.inputs.lane import Lane
from models.dayahead.inputs.timeline import Timeline
from models.dayahead.inputs.weather import Basis
from models.dayahead.learning.fingerprint import footprint, what_changed
from models.dayahead.learning.learner import Combination, Learner
from models.dayahead.learning.member import Member, Predictions
from models.dayahead.learning.rest import Rota
from models.dayahead.learning.twins import run_twins
from models.dayahead.predictors.seasonal_naive import last_week
from models.dayahead.results.bounds import bounds
from models.dayahead.results.issued import Intervals, Issued, dates
from models.dayahead.results.notes import driver_notes, event_notes, findings, load_notes, weather_notes
from models.dayahead.settings import ForecastSettings
from models.errors import TooLittleHistory
from models.types import Floats, Ints, State

STATE_VERSION = 2
FEWEST_DAYS = 7
# Matrices here are small: threads cost more than they save, and would make sums depend on the machine.
# So the threads that the libraries were allowed take a predictor each instead.
_THREADS = ThreadpoolController()


def first_needed_day(settings: ForecastSettings, first_day: date) -> date:
    """The oldest day whose data can affect a run that starts on `first_day`."""
    return first_day - timedelta(days=HISTORY_DAYS + settings.warmup_days)


def build_history(
    settings: ForecastSettings, lane: Lane, data: SeriesData, first: date, last: date
) -> History:
    """The history behind the run days `first` to `last`."""
    begin, end = first_needed_day(settings, first), last + timedelta(days=lane.ahead)
    if len(data.load.start):
        first_reading = utc_stamps(data.load.start.min(keepdims=True))[0].date()
        begin = max(begin, min(first_reading, first) - timedelta(days=1))
    grid = day_grid(settings.timezone, begin, (end - begin).days + 1, settings.step_minutes)
    calendar = shared_calendar(settings.week, data.own_holidays, begin, end)
    return History(
        data,
        grid,
        lane,
        calendar,
        settings.delay_minutes,
        settings.observed_weather_stands_in,
        settings.place,
    )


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
        self._lane, self._limits, self._roster = lane, (settings.minimum, settings.maximum), settings.roster
        self._history = history = build_history(settings, lane, data, since or first, last)
        self._row = history.grid.row(first) + lane.ahead
        self._layout = [STATE_VERSION, history.slots, history.wanted.start, history.wanted.stop]
        self.rebuilt = self._changed(state) if state else None
        if self.rebuilt:
            state = None
        if state and "turn" in state:
            history.turn = state["turn"]  # the first readings may have left the history since
        # A new issue time or delay changes what predictors' inputs mean, but not what posteriors do.
        if state and state["gap"] != history.load.gap:
            self.rebuilt = "the issue time or delay"
        stored = state if state and not self.rebuilt else {"members": {}, "blind": {}}
        kept = solutions or {}
        self._members = {
            name: Member(predictor, history, stored["members"].get(name), kept.get(name))
            for name, predictor in settings.roster.items()
        }
        # Each has a twin for days without a weather forecast, which is fitted only when such a day comes.
        blind = history.blind()
        self._blind = {
            name: Member(predictor, blind, stored["blind"].get(name), kept.get(f"blind {name}"))
            for name, predictor in settings.roster.items()
            if predictor.looks_at_coming_weather
        }
        self._learner = Learner(list(self._members), history, settings.combiner, state and state["learner"])
        self._rota = Rota(settings.roster, history, state.get("rest") if state else None)
        begin = history.grid.row(since or first) + lane.ahead - (0 if state else settings.warmup_days)
        if len(rows := np.arange(max(begin, self._earliest_row(first)), self._row)):
            self._combine(rows, history.weather.basis(rows), bounds(history, rows, *self._limits))

    def _changed(self, state: State) -> str | None:
        if state["layout"] != self._layout:
            return "the step or the hours forecast"
        # The first release stored no footprint.
        return what_changed(state["footprint"], self._history) if "footprint" in state else None

    def state(self) -> State:
        history = self._history
        return {
            "footprint": footprint(history, int(history.calendar.ordinal[0]) + self._row - history.load.lag),
            "layout": self._layout,
            "gap": history.load.gap,
            "turn": history.turn,
            "members": {name: member.state() for name, member in self._members.items()},
            "blind": {name: member.state() for name, member in self._blind.items()},
            "learner": self._learner.state(),
            "rest": self._rota.state(),
        }

    def new_solutions(self) -> State:
        """To be added to the `solutions` that it was given."""
        members = self._members | {f"blind {name}": member for name, member in self._blind.items()}
        return {name: found for name, member in members.items() if (found := member.solution())}

    def advance(self, through: date) -> Issued:
        """Issue the run days that are left up to and including `through`."""
        rows = np.arange(self._row, self._history.grid.row(through) + self._lane.ahead + 1)
        basis = self._history.weather.basis(rows)
        limits = bounds(self._history, rows, *self._limits)
        predictions, naive, days = self._combine(rows, basis, limits)
        self._row += len(rows)
        intervals = Intervals(self._history, rows, days, limits)
        weather = intervals.weather() if self._blind else pd.DataFrame()
        tables = intervals.forecasts(), intervals.predictions(predictions, naive), weather
        return Issued(self._issues(rows, predictions, basis, limits), *tables, findings(self._history, rows))

    def _earliest_row(self, first: date) -> int:
        """The first row with enough history behind it, which must not lie after the first run day."""
        history = self._history
        counted = np.cumsum(np.isfinite(history.targets).mean(axis=1) >= 0.5)
        earliest = int(np.searchsorted(counted, FEWEST_DAYS)) + history.load.lag
        if earliest <= self._row:
            return earliest
        found = counted[self._row - history.load.lag] if self._row >= history.load.lag else 0
        cure = "add older readings or choose a later day"
        if counted[-1] >= FEWEST_DAYS:
            cure = f"add older readings or start on {history.grid.day(earliest - self._lane.ahead)}"
        raise TooLittleHistory(
            f"too little history for {first}: a forecast needs {FEWEST_DAYS} days of load before it "
            f"and there are {found}; {cure}"
        )

    def _combine(
        self, rows: Ints, basis: Ints, limits: tuple[Floats, Floats]
    ) -> tuple[dict[str, Predictions], Floats, list[Combination]]:
        history, wanted = self._history, self._history.wanted
        low, high = (each[:, None] for each in limits)
        if history.declared.shifts:  # the limits are not those of the ordinary load
            low, high = np.full(low.shape, -np.inf), np.full(high.shape, np.inf)
        naive = last_week(Timeline(history.load.values * history.factors, history.load.gap), rows)
        naive = naive[:, wanted].clip(low, high)
        predictions = {name: Predictions.none(len(rows), history) for name in self._members}
        days, threads = [], min((each["num_threads"] for each in _THREADS.info()), default=1)
        with _THREADS.limit(limits=1):
            for term in self._rota.terms(rows):
                places = np.searchsorted(rows, term)
                self._predict(predictions, rows, basis, places, threads)
                for place in places:
                    own = [each.at(place, wanted) for each in predictions.values()]
                    values = np.column_stack([each.values for each in own]).clip(low[place], high[place])
                    responses = {
                        n: np.column_stack([e.responses[n] for e in own]) for n in history.weather.names
                    }
                    sigma = np.column_stack([each.sigma for each in own])
                    day = self._learner.step(int(rows[place]), values, sigma, naive[place], responses)
                    self._rota.record(day.posteriors, np.isfinite(values))
                    days.append(day.within(low[place], high[place]))
        for each in predictions.values():
            each.values = each.values.clip(low, high)
        return predictions, naive, days

    def _predict(
        self, predictions: dict[str, Predictions], rows: Ints, basis: Ints, places: Ints, threads: int
    ) -> None:
        """Fill in one term's places: by those on duty, and by the others where none of them could."""

        def run(name: str, at: Ints) -> None:
            member, history = self._members[name], self._history
            if len(at) and name in self._blind:
                predictions[name].put(at, run_twins(member, self._blind[name], history, rows[at], basis[at]))
            elif len(at):
                predictions[name].put(at, member.run(rows[at]))

        on_duty = self._rota.on_duty(rows[places])
        side_by_side = threads > 1 and len(places) > 1
        together = [name for name in on_duty if side_by_side and self._roster[name].is_thread_safe]
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(run, together, [places[on_duty[name]] for name in together]))
        for name, flags in on_duty.items():
            if name not in together:
                run(name, places[flags])
        first_slot = self._history.wanted.start
        unserved = np.isnan([each.values[places, first_slot] for each in predictions.values()]).all(axis=0)
        for name, flags in on_duty.items():
            run(name, places[~flags & unserved])

    def _issues(
        self, rows: Ints, predictions: dict[str, Predictions], basis: Ints, limits: tuple[Floats, Floats]
    ) -> pd.DataFrame:
        history = self._history
        looks_ahead = bool(self._blind)
        if not looks_ahead:
            basis = np.where(basis == Basis.NONE, Basis.NONE, Basis.PAST)
        statuses, notes = [], []
        of_weather = weather_notes(history, rows, basis) if looks_ahead else [[] for _ in rows]
        for row, *of_inputs in zip(
            rows.tolist(), load_notes(history, rows), of_weather, driver_notes(history, rows), strict=True
        ):
            said = [
                f"{name} {each.absences[row]}" for name, each in predictions.items() if row in each.absences
            ]
            nobody_left = len(said) == len(predictions)
            if nobody_left:
                said.append("the load of a week before was issued")
            said += [note for each in of_inputs for note in each]
            statuses.append("fallback" if nobody_left else "degraded" if said else "ok")
            notes.append("; ".join(said))
        return pd.DataFrame({
            "day": dates(history, rows - self._lane.ahead),
            "target_day": dates(history, rows),
            "issued_at": utc_stamps(history.issued_at[rows]),
            "status": statuses,
            "weather": [Basis(each).name.lower() for each in basis],
            "notes": notes,
            "events": event_notes(history, rows),
            "late_minutes": history.late(rows) * history.grid.step_minutes,
            "minimum": limits[0],
            "maximum": limits[1],
        })  # fmt: skip
