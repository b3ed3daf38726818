"""Boosted trees, shared by all hours."""

from typing import ClassVar

import numpy as np
from pydantic import Field, PositiveInt

from models.dayahead.features import features_of
from models.dayahead.history import TRAINING_DAYS, History
from models.dayahead.predictors import tabular
from models.dayahead.predictors.base import Predictor, require_days
from models.forest import fit_forest, predict_forest
from models.types import Floats, Ints, State

# Neighbouring hours say nearly the same, so a rotating few of each day are enough.
SLOTS_PER_DAY = 8


class Trees(Predictor):
    looks_at_coming_weather: ClassVar[bool] = True
    refit_days: PositiveInt = 91
    training_days: int = Field(TRAINING_DAYS, ge=28, le=TRAINING_DAYS)
    trees: PositiveInt = 150
    learning_rate: float = Field(0.12, gt=0, le=1)

    def fit(self, history: History, row: int, previous: State | None) -> State:
        ordinal = history.calendar.ordinal
        rows = features_of(history).training_rows(row, ordinal[row] - self.training_days)
        require_days(rows)
        layout = tabular.fit_layout(history, rows)
        chosen = (np.arange(history.slots) + ordinal[rows, None] // 2) % (history.slots // SLOTS_PER_DAY) == 0
        inputs = tabular.slot_table(history, rows, layout, as_issued=False)[chosen]
        settings = {
            "max_iter": self.trees,
            "learning_rate": self.learning_rate,
            "max_bins": 63,
            "max_depth": 8,
        }
        forest = fit_forest(inputs, tabular.changes(history, rows)[chosen], max_leaf_nodes=20, **settings)
        return {"layout": layout, "forest": forest}

    def predict(self, history: History, rows: Ints, state: State) -> Floats:
        inputs = tabular.slot_table(history, rows, state["layout"], as_issued=True)
        change = predict_forest(state["forest"], inputs.reshape(-1, inputs.shape[2])).reshape(len(rows), -1)
        return features_of(history).as_load(rows, tabular.starting_point(history, rows) + change)
