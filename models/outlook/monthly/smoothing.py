"""Holt-Winters exponential smoothing with a damped trend."""

import warnings

import numpy as np
from pydantic import Field

from models.arrays import quantised
from models.outlook.history import Past
from models.outlook.predictor import Prediction, Predictor


class Smoothing(Predictor):
    years: int = Field(12, ge=2)

    def predict(self, past: Past) -> Prediction:
        from statsmodels.tsa.holtwinters import ExponentialSmoothing

        past.require(24)
        months = past.filled[-12 * self.years :]
        size = np.abs(months).mean() or 1.0
        season = "mul" if months.min() > 0.1 * size else "add"
        with warnings.catch_warnings(action="ignore"):  # a fit that stops early is still judged by its errors
            model = ExponentialSmoothing(
                quantised(months / size),
                trend="add",
                damped_trend=True,
                seasonal=season,
                seasonal_periods=12,
                initialization_method="heuristic",
            )
            return Prediction(size * model.fit(use_brute=False).forecast(past.horizon))
