"""The least-squares fit behind the paper's two regressions."""

from abc import abstractmethod
from typing import TypedDict

import numpy as np
from pydantic import Field, NonNegativeInt

from models.dayahead.inputs.history import TRAINING_DAYS, History
from models.dayahead.inputs.timeline import Timeline
from models.dayahead.predictors.base import FEWEST_TRAINING_DAYS, Predictor, require_days
from models.types import Floats, Ints

# With fewer training days than this per input, plain least squares overfits and a ridge is added.
DAYS_PER_INPUT = 4


class LinearFit(TypedDict):
    slopes: Floats
    offset: Floats
    weather: bool  # whether temperatures are among the inputs
    sigma: Floats


class LeastSquares(Predictor[LinearFit]):
    """Regresses each slot on past loads and temperatures, with irregular days replaced in training."""

    training_days: int = Field(730, ge=FEWEST_TRAINING_DAYS, le=TRAINING_DAYS)
    temperature_days: NonNegativeInt = 2

    @abstractmethod
    def loads(self, load: Timeline, rows: Ints) -> Floats:
        """[model, row, input]: one model for each slot, or a single one for all."""

    @abstractmethod
    def temperatures(self, extremes: Floats) -> Floats:
        """[row, input], from [row, day, (maximum, minimum)]."""

    def fit(self, history: History, row: int, previous: LinearFit | None) -> LinearFit:
        rows = history.training_rows(row, self.training_days)
        targets = history.regular_load.values
        rows = rows[np.isfinite(self.loads(history.regular_load, rows).sum(axis=(0, 2)) + targets[rows, 0])]
        require_days(rows)
        has_weather = np.isfinite(self._weather(history, rows)).all(axis=1)
        with_weather = bool(has_weather.sum() >= max(FEWEST_TRAINING_DAYS, len(rows) / 2))
        rows = rows[has_weather] if with_weather else rows

        inputs = self._inputs(history, history.regular_load, rows, with_weather)
        outputs = targets[rows].T[:, :, None] if len(inputs) > 1 else targets[rows][None]
        centre, spread = inputs.mean(axis=1, keepdims=True), inputs.std(axis=1, keepdims=True)
        spread = np.where(spread > 1e-9 * np.abs(centre), spread, np.inf)
        standard, mean = (inputs - centre) / spread, outputs.mean(axis=1, keepdims=True)
        width = inputs.shape[2]
        ridge = len(rows) * (1e-8 if len(rows) >= DAYS_PER_INPUT * width else 0.05)
        slopes = np.linalg.solve(
            standard.mT @ standard + ridge * np.eye(width), standard.mT @ (outputs - mean)
        )
        sigma = np.sqrt(np.mean((standard @ slopes + mean - outputs) ** 2, axis=1)).reshape(-1)
        slopes = slopes / spread.mT
        return {"slopes": slopes, "offset": mean - centre @ slopes, "weather": with_weather, "sigma": sigma}

    def predict(self, history: History, rows: Ints, state: LinearFit) -> Floats:
        outputs = self._inputs(history, history.load, rows, state["weather"]) @ state["slopes"]
        return (outputs + state["offset"]).transpose(1, 0, 2).reshape(len(rows), -1)

    def _weather(self, history: History, rows: Ints) -> Floats:
        days_back = [history.load.lag + older for older in range(self.temperature_days)]
        return self.temperatures(history.weather.past_extremes(rows, days_back))

    def _inputs(self, history: History, load: Timeline, rows: Ints, with_weather: bool) -> Floats:
        loads = self.loads(load, rows)
        if not with_weather:
            return loads
        weather = self._weather(history, rows)
        return np.concatenate([loads, np.broadcast_to(weather, (len(loads), *weather.shape))], axis=2)
