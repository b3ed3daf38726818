"""The same slot last week: the baseline, and the fallback when no predictor is left."""

import numpy as np

from models.dayahead.inputs.history import History
from models.dayahead.inputs.timeline import Timeline
from models.dayahead.predictors.base import Predictor
from models.types import Floats, Ints, State


class SeasonalNaive(Predictor):
    def fit(self, history: History, row: int, previous: State | None) -> State:
        return {}

    def predict(self, history: History, rows: Ints, state: State) -> Floats:
        return last_week(history.load, rows)


def last_week(load: Timeline, rows: Ints) -> Floats:
    week_ago = load.day(rows, load.week_lag)
    return np.where(np.isnan(week_ago), load.same_slot(rows), week_ago)
