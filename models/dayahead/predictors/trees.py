"""Boosted trees, shared by all hours, on what a linear model leaves."""

from functools import partial
from typing import ClassVar, TypedDict

import numpy as np
from pydantic import Field, PositiveInt

from models.dayahead.features.slot_table import Layout, SlotTable
from models.dayahead.inputs.history import TRAINING_DAYS, History
from models.dayahead.predictors.base import Predictor, require_days
from models.forest import Forest, fit_forest, predict_forest
from models.types import Floats, Ints

# Neighbouring hours say nearly the same, so a rotating few of each day are enough.
SLOTS_PER_DAY = 8
TREE_SHAPE = {"max_bins": 63, "max_depth": 8, "max_leaf_nodes": 20, "min_samples_leaf": 30}


class TreesFit(TypedDict):
    layout: Layout
    forest: Forest


class Trees(Predictor[TreesFit]):
    looks_at_coming_weather: ClassVar[bool] = True
    refit_days: PositiveInt = 91
    training_days: int = Field(TRAINING_DAYS, ge=28, le=TRAINING_DAYS)
    trees: PositiveInt = 100
    learning_rate: float = Field(0.07, gt=0, le=1)

    def fit(self, history: History, row: int, previous: TreesFit | None) -> TreesFit:
        ordinal = history.calendar.ordinal
        rows = history.training_rows(row, since=ordinal[row] - self.training_days)
        require_days(rows)
        table = SlotTable.fitted(history, rows)
        inputs, residuals = table.training(rows)
        turn = np.arange(history.slots) + ordinal[rows, None] // 2
        chosen = (turn % (history.slots // SLOTS_PER_DAY) == 0).reshape(-1)
        settings = {"max_iter": self.trees, "learning_rate": self.learning_rate, **TREE_SHAPE}
        return {"layout": table.layout, "forest": fit_forest(inputs[chosen], residuals[chosen], **settings)}

    def predict(self, history: History, rows: Ints, state: TreesFit) -> Floats:
        return SlotTable(history, state["layout"]).forecast(rows, partial(predict_forest, state["forest"]))
