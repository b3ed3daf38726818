"""Any scikit-learn regressor, by its import path."""

from collections.abc import Sequence
from pkgutil import resolve_name
from typing import Any, ClassVar, Self, TypedDict

import numpy as np
from pydantic import Field, model_validator

from models.dayahead.features.slot_table import Layout, SlotTable
from models.dayahead.inputs.history import History
from models.dayahead.predictors.base import Predictor, require_days
from models.types import Floats, Ints


class EstimatorFit(TypedDict):
    day: int  # of the fit, as an ordinal
    layout: Layout


class ScikitLearn(Predictor[EstimatorFit]):
    """Trained on the trees' table. A fitted estimator is not plain data, so each run trains it again.

    The state says on which days, which makes every such training the same.
    """

    looks_at_coming_weather: ClassVar[bool] = True
    refit_days: int = Field(28, ge=1, le=364)
    estimator: str
    parameters: dict[str, Any] = Field(default_factory=dict)
    training_days: int = Field(730, ge=28, le=1130)

    @model_validator(mode="after")
    def _usable(self) -> Self:
        try:
            estimator = self._new_estimator()
        except (ImportError, AttributeError, ValueError, TypeError) as error:
            raise ValueError(
                f'cannot build "{self.estimator}" ({error}): give an installed class such as '
                '"sklearn.ensemble.ExtraTreesRegressor", and only parameters that it takes'
            ) from None
        if not (hasattr(estimator, "fit") and hasattr(estimator, "predict")):
            raise ValueError(f'"{self.estimator}" is not a regressor: it needs fit and predict')
        return self

    def fit(self, history: History, row: int, previous: EstimatorFit | None) -> EstimatorFit:
        today = int(history.calendar.ordinal[row])
        rows = history.training_rows(row, since=today - self.training_days)
        require_days(rows)
        return {"day": today, "layout": SlotTable.fitted(history, rows).layout}

    def predict(self, history: History, rows: Ints, state: EstimatorFit) -> Floats:
        return self.predict_each([history], rows, state)[0]

    def predict_each(self, scenarios: Sequence[History], rows: Ints, state: EstimatorFit) -> Floats:
        history = scenarios[0]
        fitted_row = state["day"] - int(history.calendar.ordinal[0])
        known = history.training_rows(fitted_row, since=state["day"] - self.training_days)
        table, estimator = SlotTable(history, state["layout"]), self._new_estimator()
        estimator.fit(*table.training(known))
        return np.stack(
            [SlotTable(each, state["layout"]).forecast(rows, estimator.predict) for each in scenarios]
        )

    def _new_estimator(self) -> Any:
        estimator = resolve_name(self.estimator)(**self.parameters)
        if getattr(estimator, "random_state", 0) is None:
            estimator.random_state = 0
        return estimator
