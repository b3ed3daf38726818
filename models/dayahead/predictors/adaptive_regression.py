"""Ridge regression for each hour, refitted every day with exponential forgetting."""

from collections.abc import Sequence
from typing import ClassVar, TypedDict

import numpy as np
from pydantic import Field, PositiveFloat
from scipy.linalg import cho_factor, cho_solve, cholesky, solve_triangular

from models.arrays import quantised
from models.dayahead.features import features_of
from models.dayahead.features.columns import (
    HOURS,
    Columns,
    Scaler,
    each_hour,
    fit_hourly_scaler,
    stacked,
)
from models.dayahead.features.names import Group, Input
from models.dayahead.features.weather_inputs import bends
from models.dayahead.history import History
from models.dayahead.predictors.base import Predictor, require_days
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


class RegressionFit(TypedDict):
    day: int  # of the fit, as an ordinal
    since: int
    names: list[str]
    scaler: Scaler


class AdaptiveRegression(Predictor[RegressionFit]):
    """A day counts `forgetting` times as much as the next. The ridge fades alike until the next fit."""

    looks_at_coming_weather: ClassVar[bool] = True
    suits_any_delay: ClassVar[bool] = True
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
        features = features_of(history)
        known = history.training_rows(rows[-1], since=state["since"])
        every = np.tile(rows, len(scenarios))
        usable = np.searchsorted(known, every - history.load.lag, side="right")
        root = self.forgetting ** ((state["day"] - history.calendar.ordinal[known])[:, None] / 2)
        past = each_hour(_columns(history, known, False), state["names"], state["scaler"], len(known))
        asked_for = stacked([_columns(each, rows, True) for each in scenarios])
        coming = each_hour(asked_for, state["names"], state["scaler"], len(every))
        targets = quantised(features.targets[known]).reshape(len(known), HOURS, -1)
        ridge = np.diag([*(self.ridge * _penalty(name) for name in state["names"]), 1e-6])
        result = np.full((len(every), *targets.shape[1:]), np.nan)
        wanted = np.arange(history.slots)[history.wanted] * HOURS // history.slots
        for hour, (inputs, asked) in enumerate(zip(past, coming, strict=True)):
            if hour in wanted:
                result[:, hour] = _in_sequence(inputs * root, targets[:, hour] * root, ridge, asked, usable)
        return features.as_load(rows, result.reshape(len(scenarios), len(rows), -1))


class LongMemory(AdaptiveRegression):
    """Remembers about three years."""


class ShortMemory(AdaptiveRegression):
    """Remembers about three months."""

    training_days: int = Field(500, ge=28, le=1400)
    forgetting: float = Field(0.99, ge=0.9, le=1)


def _penalty(name: str) -> float:
    return 0.25 if Input(name).is_flag or name in (Group.LAST("1"), Group.YESTERDAY("1")) else 1.0


def _in_sequence(inputs: Floats, targets: Floats, ridge: Floats, asked: Floats, usable: Ints) -> Floats:
    """Predict each asked row from only the first `usable` rows: one solve, then exact updates."""
    old, new = inputs[: usable[0]], inputs[usable[0] :]
    factor = cho_factor(old.T @ old + ridge, check_finite=False)
    slopes = cho_solve(factor, old.T @ targets[: len(old)], check_finite=False)
    if not len(new):
        return asked @ slopes
    gain = cho_solve(factor, new.T, check_finite=False)
    lower = cholesky(new @ gain + np.eye(len(new)), lower=True)
    reach = solve_triangular(lower, (asked @ gain).T, lower=True)
    surprise = solve_triangular(lower, targets[len(old) :] - new @ slopes, lower=True)
    return asked @ slopes + (reach * (np.arange(len(old), len(inputs))[:, None] < usable)).T @ surprise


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
