"""The adaptive RBF paper's 12-10-12 networks, which map one year's months to the next year's."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from pydantic import Field

from models.outlook.history import Past
from models.outlook.predictor import Prediction, Predictor, standardised
from models.types import Floats

FEWEST_YEARS = 3
# From a year's twelve months and its number, counted from the first training year, to the next twelve.
NextYear = Callable[[Floats, int], Floats]


class AdaptiveNetwork(Predictor):
    years: int = Field(8, ge=FEWEST_YEARS)
    units: int = Field(10, ge=1, le=100)
    decay: float = Field(0.01, gt=0)
    seed: int = Field(0, ge=0)

    def predict(self, past: Past) -> Prediction:
        past.require(12 * FEWEST_YEARS)
        count = min(past.size // 12, self.years)
        years = list(past.filled[-12 * count :].reshape(count, 12))
        next_year = self.train(np.array(years))
        while 12 * (len(years) - count) < past.horizon:
            years.append(next_year(years[-1], len(years) - 1))
        return Prediction(np.concatenate(years[count:])[: past.horizon])

    def train(self, years: Floats) -> NextYear:
        """`years` is [year, month]."""
        scaled, centre, spread = standardised(years)
        with warnings.catch_warnings(action="ignore"):  # training ends at its iteration limit
            network = self._network().fit(scaled[:-1], scaled[1:])
        return lambda year, _: centre + spread * network.predict((year[None] - centre) / spread)[0]

    def _network(self, adaptive: bool = True) -> Any:
        from models.regressors import AdaptiveRBF

        return AdaptiveRBF(self.units, adaptive=adaptive, alpha=self.decay, random_state=self.seed)


class StaticNetwork(AdaptiveNetwork):
    """Only the weights are trained."""

    def _network(self, adaptive: bool = False) -> Any:
        return super()._network(adaptive)


class Perceptron(AdaptiveNetwork):
    def _network(self, adaptive: bool = True) -> Any:
        from sklearn.neural_network import MLPRegressor

        return MLPRegressor(
            hidden_layer_sizes=(self.units,),
            activation="logistic",
            solver="lbfgs",
            alpha=self.decay,
            max_iter=100,
            random_state=self.seed,
        )


class Decomposed(AdaptiveNetwork):
    """A straight line through the yearly means, and the adaptive network on the cycle around it."""

    decay: float = Field(3.0, gt=0)

    def train(self, years: Floats) -> NextYear:
        means = years.mean(axis=1)
        trend = np.polynomial.Polynomial.fit(np.arange(len(years)), means, 1)
        next_cycle = super().train(years - means[:, None])
        return lambda year, number: trend(number + 1) + next_cycle(year - year.mean(), number)
