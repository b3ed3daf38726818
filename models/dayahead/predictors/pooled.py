"""Trees that have learned from a block's older series what the first weeks of a young one foretell."""

from collections.abc import Sequence
from typing import ClassVar, TypedDict

import numpy as np
from pydantic import PositiveInt

from models.dayahead.features.pooled_inputs import pooled_inputs
from models.dayahead.inputs.history import History
from models.dayahead.predictors.base import Predictor
from models.errors import SitsOut
from models.forest import predict_forest
from models.types import Flags, Floats, Ints

POOLED = "pooled"
# The root mean square of an error over its mean absolute size, for Laplace's distribution.
SIGMA_PER_MISS = 2**0.5


class PooledFit(TypedDict):
    sigma: Floats


class Pooled(Predictor[PooledFit]):
    """Its trees come with the history, from `models.dayahead.elders`. A fit only gives the day's error."""

    looks_at_coming_weather: ClassVar[bool] = True
    suits_any_delay: ClassVar[bool] = True
    serves_young_series: ClassVar[bool] = True
    refit_days: PositiveInt = 1

    def on_duty(self, history: History, rows: Ints) -> Flags:
        return history.calendar.ordinal[rows] < (history.pooled["until"] if history.pooled else 0)

    def fit(self, history: History, row: int, previous: PooledFit | None) -> PooledFit:
        if not (history.pooled and self.on_duty(history, np.array([row]))[0]):
            raise SitsOut("serves only a young series")
        table, _, level = pooled_inputs(history, np.array([row]), True, history.load.gap)
        miss = predict_forest(history.pooled["miss"], table[0])
        return PooledFit(sigma=SIGMA_PER_MISS * level[0] * np.exp(miss))

    def predict(self, history: History, rows: Ints, state: PooledFit) -> Floats:
        assert history.pooled
        table, usual, level = pooled_inputs(history, rows, True, history.load.gap)
        step = predict_forest(history.pooled["step"], table.reshape(usual.size, -1))
        return (usual + step.reshape(usual.shape)) * level

    def predict_each(self, scenarios: Sequence[History], rows: Ints, state: PooledFit) -> Floats:
        together = self.predict(*scenarios[0].in_turn(scenarios[1:], rows), state)
        return together.reshape(len(scenarios), len(rows), -1)
