"""The table, one row per slot, on which general-purpose regressors are trained."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from models.arrays import quantised
from models.dayahead.features.columns import (
    HOURS,
    Columns,
    Scaler,
    by_hour,
    fit_hourly_scaler,
    scaled,
)
from models.dayahead.features.features import features_of
from models.dayahead.features.names import Group, Input
from models.dayahead.features.weather_inputs import bends
from models.dayahead.inputs.history import History
from models.types import Floats, Ints

RIDGE = 10.0


class Layout(TypedDict):
    """The columns, their scaling, and the ridge regression of each hour."""

    names: list[str]
    scaler: Scaler
    mean: Floats
    slopes: Floats


@dataclass(frozen=True)
class SlotTable:
    """A regressor learns what a ridge regression per hour leaves, since trees cannot extrapolate."""

    history: History
    layout: Layout

    @classmethod
    def fitted(cls, history: History, rows: Ints) -> "SlotTable":
        columns = _columns(history, rows, as_issued=False)
        names = features_of(history).chosen(columns, rows)
        scaler = fit_hourly_scaler(columns, names)
        table = scaled(by_hour(columns, names, len(rows)), scaler)
        targets = features_of(history).targets[rows].reshape(len(rows), HOURS, -1).transpose(1, 0, 2)
        mean = targets.mean(axis=1, keepdims=True)
        slopes = np.linalg.solve(table.mT @ table + RIDGE * np.eye(len(names)), table.mT @ (targets - mean))
        return cls(history, {"names": names, "scaler": scaler, "mean": mean, "slopes": slopes})

    def training(self, rows: Ints) -> tuple[Floats, Floats]:
        """Inputs [interval, input], standardised and without NaN, and what is left to learn."""
        inputs, linear = self._inputs(rows, as_issued=False)
        return inputs, quantised(features_of(self.history).targets[rows].reshape(-1) - linear)

    def forecast(self, rows: Ints, regressor: Callable[[Floats], Floats]) -> Floats:
        inputs, linear = self._inputs(rows, as_issued=True)
        relative = linear + np.ravel(regressor(inputs))
        return features_of(self.history).as_load(rows, relative.reshape(len(rows), -1))

    def _inputs(self, rows: Ints, as_issued: bool) -> tuple[Floats, Floats]:
        names, slots = self.layout["names"], self.history.slots
        table = scaled(
            by_hour(_columns(self.history, rows, as_issued), names, len(rows)), self.layout["scaler"]
        )
        linear = (table @ self.layout["slopes"] + self.layout["mean"]).transpose(1, 0, 2).reshape(-1)
        plain = table[
            :, :, [Input(name).group not in (Group.BEND, Group.NAMED, Group.FESTIVAL) for name in names]
        ]
        by_slot = plain.transpose(1, 0, 2).repeat(slots // HOURS, axis=1).reshape(len(linear), -1)
        clock = np.tile(np.arange(slots) / slots, len(rows))
        return np.column_stack([by_slot, clock, quantised(linear)]), linear


def _columns(history: History, rows: Ints, as_issued: bool) -> Columns:
    columns = features_of(history).of_hours(rows, as_issued)
    return columns | bends(columns) | features_of(history).named_holidays(rows)
