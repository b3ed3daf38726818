"""A lane's predictors together: who predicts each day, and what the learner makes of them."""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import ThreadpoolController

from models.combiner import CombinerSettings
from models.dayahead.inputs.history import History
from models.dayahead.inputs.timeline import Timeline
from models.dayahead.inputs.weather import Basis
from models.dayahead.learning.learner import Combination, Learner
from models.dayahead.learning.member import Member, Predictions
from models.dayahead.learning.rest import RestSchedule
from models.dayahead.learning.twins import run_twins
from models.dayahead.predictors.base import Predictor
from models.dayahead.predictors.seasonal_naive import last_week
from models.types import Floats, Ints, State

# Matrices here are small: threads cost more than they save, and would make sums depend on the machine.
# So the threads that the libraries were allowed take a predictor each instead.
_THREADS = ThreadpoolController()


@dataclass(frozen=True)
class Combined:
    """Consecutive rows in ordinary load. `last_week` is the baseline, as [row, wanted slot]."""

    rows: Ints
    basis: Ints
    predictions: Mapping[str, Predictions]
    last_week: Floats
    days: list[Combination]


class Ensemble:
    """`state` is what `state` gave the day before, and `solutions` what `new_solutions` gave at any time."""

    def __init__(
        self,
        roster: Mapping[str, Predictor],
        combiner: CombinerSettings,
        history: History,
        state: State | None,
        solutions: State,
    ) -> None:
        self._roster, self._history, self._blind_history = roster, history, history.blind()
        state = state or {"members": {}, "blind": {}, "learner": None, "rest": None}
        self._members = {
            name: Member(predictor, history, state["members"].get(name), solutions.get(name))
            for name, predictor in roster.items()
        }
        # Each has a twin for days without a weather forecast, which is fitted only when such a day comes.
        self._blind = {
            name: Member(each, self._blind_history, state["blind"].get(name), solutions.get(f"blind {name}"))
            for name, each in roster.items()
            if each.looks_at_coming_weather
        }
        self._all = self._members | {f"blind {name}": member for name, member in self._blind.items()}
        self._learner = Learner(list(roster), history, combiner, state["learner"])
        self._rest = RestSchedule(roster, history, state["rest"])

    def state(self) -> State:
        return {
            "members": {name: member.state() for name, member in self._members.items()},
            "blind": {name: member.state() for name, member in self._blind.items()},
            "learner": self._learner.state(),
            "rest": self._rest.state(),
        }

    def new_solutions(self) -> State:
        return {name: found for name, member in self._all.items() if (found := member.solution())}

    def solutions_in_use(self) -> State:
        """As of the last day that was combined."""
        last = max(member.last_row for member in self._all.values())
        in_use = {name: member for name, member in self._all.items() if member.last_row == last}
        return {name: found for name, member in in_use.items() if (found := member.solution(or_old=True))}

    def combine(self, rows: Ints, low: Floats, high: Floats) -> Combined:
        """Predict, learn and combine day by day. Predictions count as within `low` and `high` [row, slot]."""
        history, wanted, past = self._history, self._history.wanted, self._history.past
        basis = history.weather.basis(rows)
        if not self._blind:
            basis = np.where(basis == Basis.NONE, Basis.NONE, Basis.PAST)
        as_it_was = Timeline(past.load.values * past.factors, past.load.gap)
        naive = (last_week(as_it_was, rows) / past.factor_at_issue[rows])[:, wanted].clip(low, high)
        predictions = {name: Predictions.none(len(rows), history) for name in self._members}
        days, threads = [], min((each["num_threads"] for each in _THREADS.info()), default=1)
        with _THREADS.limit(limits=1):
            for part in self._parts(rows):
                places = np.searchsorted(rows, part)
                self._predict(predictions, rows, basis, places, threads)
                for place in places:
                    own = [each.at(place, wanted) for each in predictions.values()]
                    values = np.column_stack([each.values.clip(low[place], high[place]) for each in own])
                    responses = {
                        n: np.column_stack([e.responses[n] for e in own]) for n in history.weather.names
                    }
                    sigma = np.column_stack([each.sigma for each in own])
                    days.append(self._learner.step(int(rows[place]), values, sigma, naive[place], responses))
                    self._rest.record(days[-1].posteriors, np.isfinite(values))
        return Combined(rows, basis, predictions, naive, days)

    def _parts(self, rows: Ints) -> Iterator[Ints]:
        """Each lies in one term. A late day is alone, since it starts from the forecasts before it."""
        for term in self._rest.terms(rows):
            late = self._history.past.delay[term] > 0
            yield from np.split(term, np.flatnonzero(late[1:] | late[:-1]) + 1)

    def _completed(self, row: int) -> History | None:
        """A late day's history, with its last hours from the forecasts. The usual solutions then serve.

        Over more than a day, forecasts that build on each other drift.
        """
        past = self._history.past
        if not 0 < past.delay[row] <= self._history.slots or (last := self._learner.last_hours(row)) is None:
            return None
        return replace(self._history, past=past.completed(row, last))

    def _predict(
        self, predictions: dict[str, Predictions], rows: Ints, basis: Ints, places: Ints, threads: int
    ) -> None:
        """Fill in one part's places: by those on duty, and by the others where none of them could."""
        completed = self._completed(int(rows[places[0]]))

        def run(name: str, at: Ints, member: Member | None = None, twin: Member | None = None) -> None:
            member, twin = member or self._members[name], twin or self._blind.get(name)
            if len(at) and name in self._blind and twin:
                predictions[name].put(
                    at, run_twins(member, twin, self._history, rows[at], basis[at], completed)
                )
            elif len(at):
                predictions[name].put(at, member.run(rows[at], completed=completed))

        on_duty = self._rest.on_duty(rows[places])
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
            # One that steps in is fitted for that day alone and keeps nothing, as later days have been run.
            for place in places[~flags & unserved, None]:
                histories = self._history, self._blind_history
                run(name, place, *(Member(self._roster[name], each, None) for each in histories))
