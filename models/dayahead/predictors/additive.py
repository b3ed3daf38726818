"""One regression for all hours, on the load as it is, so that generation adds to it and follows its hour.

It learns from 24 rows a day, and so serves a series from its first week. A second regression carries its
recent misses forward, and on a rough load trees learn what is still left.
"""

from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np
from pydantic import Field, NonNegativeInt
from scipy.linalg import blas, lapack

from models.arrays import quantised
from models.carry import Carry
from models.dayahead.features.columns import HOURS
from models.dayahead.features.hourly_terms import Curves, Inputs, fit_curves, inputs_of, terms
from models.dayahead.features.leftovers import FIRST_SLOPES, REACH_DAYS, linear_inputs, tree_inputs
from models.dayahead.inputs.history import History
from models.dayahead.inputs.timeline import Timeline
from models.dayahead.learning.fingerprint import digest
from models.dayahead.predictors.base import Predictor, require_days
from models.dayahead.predictors.solutions import Solvable
from models.forest import Forest, fit_forest, predict_forest
from models.types import Flags, Floats, Ints

# Beside the pooled trees, it would only add noise on fewer days.
FEWEST_DAYS, DAYS_BESIDE_POOLED = 4, 7
# This share of each day's mean is taken out, so that a wandering level bends no curve.
DAY_EFFECT = 0.5
# In hours of evidence against the carrying regression's slopes; it is stronger under a year's record.
CARRYING_RIDGE, REWEIGHTINGS = 220.0, 3
# Trees earn their time where the regressions miss by this share of the load, and have this many days.
ROUGH, DAYS_FOR_TREES = 0.05, 35
TREE_SHAPE = {"loss": "absolute_error", "max_leaf_nodes": 12, "min_samples_leaf": 30, "max_bins": 63}


class Basis(Solvable):
    centre: float
    spread: float
    curves: Curves


class AdditiveFit(Basis):
    carrying: Floats
    forest: Forest | None


class Hindcast(NamedTuple):
    """The first regression through the days. `slopes` [row, term, slot of the hour] begin at `first`."""

    first: int
    slopes: Floats
    load: Timeline
    misses: Timeline


class Additive(Predictor[AdditiveFit]):
    """The first regression is refitted every day, and forgets quickly: installed wind and solar grow."""

    looks_at_coming_weather: ClassVar[bool] = True
    suits_any_delay: ClassVar[bool] = True
    serves_young_series: ClassVar[bool] = True
    refit_days: int = Field(91, ge=1, le=364)
    training_days: int = Field(280, ge=28, le=1100)
    forgetting: float = Field(0.97, ge=0.9, le=1)
    trees: NonNegativeInt = 60

    def on_duty(self, history: History, rows: Ints) -> Flags:
        if history.pooled is None:
            return super().on_duty(history, rows)
        return np.array([len(history.training_rows(row)) for row in rows]) >= DAYS_BESIDE_POOLED

    def fit(self, history: History, row: int, previous: AdditiveFit | None) -> AdditiveFit:
        since = int(history.calendar.ordinal[row]) - self.training_days
        rows = history.training_rows(row, since=since)
        require_days(rows, FEWEST_DAYS)
        values, inputs = history.load.values[rows], inputs_of(history, rows, as_issued=False)
        spread = float(values.std()) or 1.0
        basis = Basis(since=since, centre=float(values.mean()), spread=spread, curves=fit_curves(inputs))
        track = self._track(history, rows, basis, Carry())
        misses = track.misses.values[rows]
        base = np.nan_to_num(track.load.values[rows] - misses)
        table = linear_inputs(history.calendar, track.load, track.misses, base, rows)
        # At quarter hours, a rotating one of each hour says as much as all four.
        turn = (np.arange(history.slots) + history.calendar.ordinal[rows, None]) % (history.slots // HOURS)
        chosen = np.isfinite(misses + history.targets[rows]) & (turn == 0)
        carrying, forest = _least_absolute(table[chosen], misses[chosen]), None
        left = (misses - table @ carrying)[chosen]
        long_enough = self.trees and len(left) >= DAYS_FOR_TREES * HOURS
        if long_enough and spread * np.abs(left).mean() > ROUGH * np.abs(values).mean():
            seen = _for_trees(history, track, base, table @ carrying, rows, inputs, basis)[chosen]
            forest = fit_forest(seen, quantised(left), max_iter=self.trees, **TREE_SHAPE)
        return AdditiveFit(**basis, carrying=carrying, forest=forest)

    def predict(self, history: History, rows: Ints, state: AdditiveFit) -> Floats:
        return self.predict_each([history], rows, state)[0]

    def predict_each(self, scenarios: Sequence[History], rows: Ints, state: AdditiveFit) -> Floats:
        history, basis = scenarios[0], [state["since"], state["centre"], state["spread"], state["curves"]]
        carry = history.carry.part(self.forgetting, digest(basis), history.is_blind, history.load.gap)
        track = self._track(history, rows, state, carry)
        history, every = history.in_turn(scenarios[1:], rows)
        inputs = inputs_of(history, every, as_issued=True)
        table = terms(history, every, inputs, state["curves"])[0]
        base = (table @ track.slopes[every - track.first]).reshape(len(every), -1)
        carried = linear_inputs(history.calendar, track.load, track.misses, base, every) @ state["carrying"]
        result = base + carried
        if state["forest"]:
            seen = _for_trees(history, track, base, carried, every, inputs, state)
            result += predict_forest(state["forest"], seen.reshape(base.size, -1)).reshape(base.shape)
        return state["centre"] + state["spread"] * result.reshape(len(scenarios), len(rows), -1)

    def _track(self, history: History, asked: Ints, basis: Basis, carry: Carry) -> Hindcast:
        """Each day's slopes are fitted to the days that were complete at its issue.

        It carries the running sums of those days, and its last weeks' misses.
        """
        lag, begin = history.load.lag, max(basis["since"] - int(history.calendar.ordinal[0]), 0)
        until, reach = carry.until if carry.until <= asked[-1] else 0, REACH_DAYS + history.load.week_lag
        load = (history.load.values - basis["centre"]) / basis["spread"]
        misses, known = (
            np.full(load.shape, np.nan),
            np.cumsum(history.usable * (np.arange(len(load)) >= begin)),
        )
        is_resumed = bool(carry.kept) and begin + lag < carry.since <= asked[0]
        first = carry.since if is_resumed else max(min(asked[0], until or asked[0]) - reach, begin)
        start = first - lag if is_resumed else begin
        days, table, ridge = _days(history, np.arange(start, asked[-1] + 1), load, basis)
        size, upper = len(ridge), np.tri(days.shape[2], dtype=bool).T
        if is_resumed:
            sums: Floats = np.zeros(upper.shape, order="F")
            sums[upper], misses[first - len(carry.kept["misses"]) : first] = (
                carry.kept["sums"],
                carry.kept["misses"],
            )
        else:
            passed = max(first - lag - begin, 0)
            sums = self._squares(days[:passed], np.arange(passed)[::-1]).T
        slopes = np.full((asked[-1] + 1 - first, size, days.shape[2] - size), np.nan)
        for row in range(max(first, begin + lag), asked[-1] + 1):
            if row == until:
                carry.left.update(sums=sums[upper], misses=misses[max(until - reach, 0) : until])
            # Only the upper triangle is kept up.
            sums = blas.dsyrk(1.0, days[row - lag - start].T, self.forgetting, sums, overwrite_c=True)
            if known[row - lag] >= 2:
                squares = sums[:size, :size].copy(order="F")
                squares[np.diag_indices(size)] += ridge
                slopes[row - first] = lapack.dposv(squares, sums[:size, size:], overwrite_a=True)[1]
        rows = slice(first, asked[-1] + 1)
        misses[rows] = load[rows] - (table[first - start :] @ slopes).reshape(len(slopes), -1)
        return Hindcast(first, slopes, Timeline(load, history.load.gap), Timeline(misses, history.load.gap))

    def _squares(self, days: Floats, ages: Ints) -> Floats:
        faded = (days * self.forgetting ** (ages[:, None, None] / 2)).reshape(-1, days.shape[2])
        return faded.T @ faded


def _days(history: History, rows: Ints, load: Floats, basis: Basis) -> tuple[Floats, Floats, Floats]:
    """[row, hour, term or slot of the hour] to learn from, the terms alone, and their ridge."""
    table, ridge = terms(history, rows, inputs_of(history, rows, as_issued=False), basis["curves"])
    days = np.dstack([table, np.nan_to_num(load[rows]).reshape(len(rows), HOURS, -1)])
    days -= DAY_EFFECT * days.mean(axis=1, keepdims=True)
    days *= history.usable[rows, None, None]
    return days, table, ridge


def _least_absolute(inputs: Floats, targets: Floats) -> Floats:
    """Slopes near `FIRST_SLOPES` with little absolute error, by reweighted least squares."""
    prior = np.pad(FIRST_SLOPES, (0, inputs.shape[1] - len(FIRST_SLOPES)))
    if not np.any(targets):
        return prior
    slopes, weights, left = prior, np.ones(len(targets)), targets - inputs @ prior
    strength = CARRYING_RIDGE * (1 + 250 * HOURS / len(targets))
    for _ in range(REWEIGHTINGS + 1):
        weighted = inputs * np.sqrt(weights)[:, None]
        ridge = (strength * np.mean(weights * targets**2) + 1e-9) * np.eye(len(prior))
        slopes = prior + np.linalg.solve(weighted.T @ weighted + ridge, inputs.T @ (weights * left))
        miss = np.abs(targets - inputs @ slopes)
        weights = 1 / np.maximum(miss / (np.median(miss) + 1e-9), 1)
    return slopes


def _for_trees(
    history: History, track: Hindcast, base: Floats, carried: Floats, rows: Ints, inputs: Inputs, basis: Basis
) -> Floats:
    gone, curves = np.zeros((len(rows), HOURS)), basis["curves"]
    windows = [inputs["weather"].get(name, gone) for name in curves["weather"]]
    windows += [inputs["drivers"].get(name, gone) for name in curves["drivers"]]
    given = [np.nan_to_num(each[:, -HOURS:]).repeat(history.slots // HOURS, axis=1) for each in windows]
    return np.dstack([tree_inputs(history.calendar, track.load, base, carried, rows), *given])
