"""`decomposed` without its network: the baseline that shows what the network adds."""

import numpy as np
from pydantic import Field

from models.outlook.history import Past
from models.outlook.predictor import Prediction, Predictor
from models.types import Floats


def line_and_cycle(years: Floats, ahead: int) -> Floats:
    """The `ahead` years after `years` [year, month]: a line through the yearly means, plus the mean cycle."""
    means = years.mean(axis=1)
    trend = np.polynomial.Polynomial.fit(np.arange(len(years)), means, 1)
    # The first year is left out, as it is of the network's targets.
    return trend(len(years) + np.arange(ahead))[:, None] + (years - means[:, None])[1:].mean(axis=0)


class TrendCycle(Predictor):
    years: int = Field(8, ge=3)

    def predict(self, past: Past) -> Prediction:
        past.require(36)
        years = past.filled[-12 * min(past.size // 12, self.years) :].reshape(-1, 12)
        return Prediction(line_and_cycle(years, -(-past.horizon // 12)).ravel()[: past.horizon])
