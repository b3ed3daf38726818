"""Ferreira and Alves da Silva's models, which choose their own inputs, on daily peaks."""

from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from models.outlook.history import Past
from models.outlook.predictor import Prediction, Predictor

WINDOW_DAYS = 730


class Perceptron(Predictor):
    slow: ClassVar[bool] = True
    model: ClassVar[Literal["perceptron", "rvm"]] = "perceptron"

    temperature: bool = True
    starts: int = Field(5, ge=1, le=50)
    seed: int = Field(0, ge=0)

    def predict(self, past: Past) -> Prediction:
        from models.autonomous.forecast import autonomous_forecast

        window, calendar = slice(max(past.size - WINDOW_DAYS, 0), None), past.calendar
        dummies = np.column_stack([np.eye(7)[calendar.weekday], calendar.holiday()])
        weather = past.expected_temperature if self.temperature else None
        outside = None if weather is None else {"temperature": weather[window]}
        found = autonomous_forecast(
            past.observed[window],
            past.horizon,
            self.model,
            dummies[window],
            outside,
            self.seed,
            starts=self.starts,
        )
        return Prediction(found.mean, found.report)


class RelevanceVectors(Perceptron):
    model: ClassVar[Literal["perceptron", "rvm"]] = "rvm"

    starts: int = Field(1, ge=1, le=50)
