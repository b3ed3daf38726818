"""The same slot last week: the baseline, and the fallback when no predictor is left."""

import numpy as np

from models.dayahead.history import History
from models.dayahead.predictors.base import Predictor
from models.types import Floats, Ints, State


class SeasonalNaive(Predictor):
    def fit(self, history: History, row: int, previous: State | None) -> State:
        return {}

    def predict(self, history: History, rows: Ints, state: State) -> Floats:
        last_week = history.load.day(rows, history.load.week_lag)
        return np.where(np.isnan(last_week), history.load.same_slot(rows), last_week)
