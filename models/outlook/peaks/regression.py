"""A ridge regression on season, calendar and temperature, started from the recent level. In no paper."""

import numpy as np

from models.outlook.history import Past
from models.outlook.peaks.neuro_fuzzy import harmonics
from models.outlook.predictor import Prediction, Predictor, ridge, standardised
from models.types import Floats

HALF_LIFE_DAYS = 730
# How many days of residuals are averaged, the share of them that is kept, and the days in which it fades.
LEVELS = ((120, 0.7, 400), (14, 0.5, 20), (2, 0.5, 3))


class Regression(Predictor):
    def predict(self, past: Past) -> Prediction:
        past.require(330)
        peaks, centre, spread = standardised(past.observed)
        age = np.arange(past.size)[::-1]
        weights = 0.5 ** (age / HALF_LIFE_DAYS)
        terms = calendar_terms(past)
        if past.expected_temperature is not None and past.normal_temperature is not None:
            # Unusual weather explains part of the past, and is expected to be absent from the future.
            anomaly = (past.expected_temperature - past.normal_temperature) / 3
            season = np.column_stack([np.ones(len(terms)), harmonics(past.calendar, 2)])
            terms = np.hstack([terms, season * anomaly[:, None]])
        model = terms @ ridge(terms[: past.size], peaks, 0.5, weights)
        left, forecast = peaks - model[: past.size], model[past.size :]
        for days, share, fading in LEVELS:
            recent = np.exp(-age / days) * np.isfinite(left)
            level = share * np.nansum(recent * left) / recent.sum()
            forecast = forecast + level * np.exp(-np.arange(past.horizon) / fading)
            left = left - level
        return Prediction(centre + spread * forecast)


def calendar_terms(past: Past) -> Floats:
    calendar = past.calendar
    weekend, holiday = calendar.weekend(), calendar.holiday()
    working = ~calendar.day_off()
    from_new_year = (calendar.day_of_year + 183) % 365 - 183
    turn_of_year = [np.maximum(1 - np.abs(from_new_year - knot) / 5, 0) for knot in (-7, -2, 3)]
    columns = [
        3 * np.eye(7)[calendar.lived_weekday()],
        harmonics(calendar, 6),
        harmonics(calendar, 1) * ~working[:, None],
        2 * (holiday & ~weekend),
        holiday & weekend,
        calendar.bridge(),
        calendar.holiday(-1),
        calendar.holiday(1),
        *turn_of_year,
        *(bump * working for bump in turn_of_year),
    ]
    return np.column_stack(columns)
