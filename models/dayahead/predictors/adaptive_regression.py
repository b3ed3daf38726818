"""Ridge regression for each hour, which learns from each day, with exponential forgetting."""

from collections.abc import Sequence
from functools import cache
from itertools import islice
from typing import ClassVar

import numpy as np
from pydantic import Field, PositiveFloat

from models.arrays import quantised
from models.dayahead.features import features_of
from models.dayahead.features.columns import (
    HOURS,
    Columns,
    Scaler,
    by_hour,
    each_hour,
    fit_hourly_scaler,
    stacked,
    standardised,
)
from models.dayahead.features.names import Group, Input
from models.dayahead.features.weather_inputs import bends
from models.dayahead.inputs.history import History
from models.dayahead.predictors.base import Predictor, require_days
from models.dayahead.predictors.solutions import Solvable, solutions
from models.ridge_regression import SHARING_HOURS, RidgeSolution, predict_after, solve
from models.types import Floats, Ints

# Inputs whose effect changes with the kind of day, and with the season.
BY_DAY_OFF = (
    Group.YESTERDAY("1"),
    Group.LAST("1"),
    Group.TODAY("smooth3"),
    Group.BEND(Group.TODAY("smooth3")).part(18),
    Group.SEASON("cos1"),
    Group.SEASON("sin1"),
)
BY_SEASON = (Group.TODAY("smooth3"), Group.THEN("smooth3"), Group.TODAY("range"), Group.THEN("range"))


class RegressionFit(Solvable):
    day: int  # of the fit, as an ordinal
    names: list[str]
    scaler: Scaler


class AdaptiveRegression(Predictor[RegressionFit]):
    """A day counts `forgetting` times as much as the next. The ridge fades alike until the next fit."""

    looks_at_coming_weather: ClassVar[bool] = True
    suits_any_delay: ClassVar[bool] = True
    is_thread_safe: ClassVar[bool] = True
    refit_days: int = Field(56, ge=1, le=91)
    training_days: int = Field(1400, ge=28, le=1400)
    forgetting: float = Field(0.999, ge=0.9, le=1)
    ridge: PositiveFloat = 5.0

    def fit(self, history: History, row: int, previous: RegressionFit | None) -> RegressionFit:
        today = int(history.calendar.ordinal[row])
        rows = history.training_rows(row, since=today - self.training_days)
        require_days(rows)
        columns = _columns(history, rows, as_issued=False)
        names = features_of(history).chosen(columns, rows)
        scaler = fit_hourly_scaler(columns, names)
        return {"day": today, "since": today - self.training_days, "names": names, "scaler": scaler}

    def predict(self, history: History, rows: Ints, state: RegressionFit) -> Floats:
        return self.predict_each([history], rows, state)[0]

    def predict_each(self, scenarios: Sequence[History], rows: Ints, state: RegressionFit) -> Floats:
        history = scenarios[0]
        features, names = features_of(history), state["names"]
        known = history.training_rows(rows[-1], since=state["since"])
        usable = np.searchsorted(known, np.tile(rows, len(scenarios)) - history.load.lag, side="right")
        root = self.forgetting ** ((state["day"] - history.calendar.ordinal[known])[:, None] / 2)
        targets = quantised(features.targets[known]).reshape(len(known), HOURS, -1).transpose(1, 0, 2) * root
        ridge = np.array([*(self.ridge * _penalty(name) for name in names), 1e-6])
        span = history.slots // HOURS * SHARING_HOURS
        hours = slice(
            history.wanted.start // span * SHARING_HOURS, -(-history.wanted.stop // span) * SHARING_HOURS
        )

        def solved(counts: Ints) -> list[RidgeSolution]:
            days = slice(counts[-1])
            tables = each_hour(_columns(history, known[days], False), names, state["scaler"], counts[-1])
            wanted = islice(zip(tables, targets, strict=True), hours.start, hours.stop)
            return solve(((inputs * root[days], own[days]) for inputs, own in wanted), ridge, counts)

        found = list(solutions(history, rows, known, state, solved))
        first = min(found[0][1], len(known) - 1)
        columns = _newest_columns(history, known[first:], *history.in_turn(scenarios[1:], rows))
        table = np.ones((hours.stop - hours.start, len(known) - first + len(usable), len(names) + 1))
        table[..., :-1] = standardised(by_hour(columns, names, table.shape[1]), state["scaler"])[hours]
        past, coming = table[:, : -len(usable)] * root[first:], table[:, -len(usable) :]
        result = np.full((HOURS, len(usable), targets.shape[2]), np.nan)
        for sharing, old, solution in found:
            at = np.tile(sharing, len(scenarios))
            end = usable[at][-1]
            new = past[:, old - first : end - first], targets[hours, old:end]
            result[hours, at] = predict_after(solution, *new, coming[:, at], usable[at] - old)
        return features.as_load(rows, result.transpose(1, 0, 2).reshape(len(scenarios), len(rows), -1))


class LongMemory(AdaptiveRegression):
    """Remembers about three years."""


class ShortMemory(AdaptiveRegression):
    """Remembers about three months."""

    training_days: int = Field(500, ge=28, le=1400)
    forgetting: float = Field(0.99, ge=0.9, le=1)


@cache
def _penalty(name: str) -> float:
    return 0.25 if Input(name).is_flag or name in (Group.LAST("1"), Group.YESTERDAY("1")) else 1.0


def _newest_columns(history: History, known: Ints, coming: History, rows: Ints) -> Columns:
    """Of the `known` rows, then of those asked for. The last are kept, since both memories ask alike."""
    key, kept = (known.tobytes(), coming.weather, rows.tobytes()), history.derived.get(_newest_columns)
    if kept is None or kept[0] != key:
        columns = stacked([_columns(history, known, False), _columns(coming, rows, True)])
        kept = history.derived[_newest_columns] = key, columns
    return kept[1]


def _columns(history: History, rows: Ints, as_issued: bool) -> Columns:
    features = features_of(history)
    columns = features.of_hours(rows, as_issued) | features.named_holidays(rows)
    columns |= bends(columns)
    factors = {
        Group.WEEKDAY("off"): BY_DAY_OFF,
        Group.WEEKDAY("off_before"): BY_DAY_OFF,
        Group.SEASON("cos1"): BY_SEASON,
    }
    for factor, names in factors.items():
        columns |= {
            Group.PRODUCT(f"{factor} {n}"): (columns[n].T * columns[factor]).T for n in names if n in columns
        }
    return columns
