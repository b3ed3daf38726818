"""Brockmann and Kuthe's third place: the mean of earlier years, shifted so that Mondays meet Mondays."""

import numpy as np
from pydantic import Field

from models.arrays import mean_present
from models.calendar import DAYS_PER_YEAR
from models.errors import SitsOut
from models.outlook.history import Past
from models.outlook.predictor import Prediction, Predictor


class AlignedAverage(Predictor):
    years: int = Field(3, ge=1, le=30)

    def predict(self, past: Past) -> Prediction:
        shifts = 7 * np.rint(np.arange(1, self.years + 1) * DAYS_PER_YEAR / 7).astype(int)
        days = past.size + np.arange(past.horizon)[:, None] - shifts
        if (days[:, 0] < 0).any():
            raise SitsOut("needs a year of load")
        return Prediction(mean_present(np.where(days >= 0, past.filled[np.maximum(days, 0)], np.nan)))
