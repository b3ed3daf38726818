"""Brockmann and Kuthe's base + season + week model, corrected by fuzzy rules on weekday and holiday."""

import numpy as np
import scipy
from pydantic import Field

from models.calendar import DAYS_PER_YEAR, Calendar
from models.outlook.history import Past
from models.outlook.predictor import Prediction, Predictor, ridge, standardised
from models.types import Floats

# Fuzzy sets of the weekday: early, middle and late in the working week, Saturday, Sunday.
SET_CENTRES = np.array([0, 2, 4, 5, 6])


def harmonics(calendar: Calendar, count: int) -> Floats:
    angle = 2 * np.pi * calendar.ordinal[:, None] / DAYS_PER_YEAR * np.arange(1, count + 1)
    return np.hstack([np.sin(angle), np.cos(angle)])


def firing_strengths(calendar: Calendar, width: float) -> Floats:
    """[day, rule]: one rule for each weekday set on ordinary days, and one on holidays."""
    membership = np.exp(-0.5 * ((calendar.weekday[:, None] - SET_CENTRES) / width) ** 2)
    membership /= membership.sum(axis=1, keepdims=True)
    holiday = calendar.holiday()[:, None]
    return np.hstack([membership * ~holiday, membership * holiday])


class NeuroFuzzy(Predictor):
    harmonics: int = Field(4, ge=1, le=26)

    def predict(self, past: Past) -> Prediction:
        past.require(330)
        peaks, centre, spread = standardised(past.observed)
        terms = np.hstack([np.eye(7)[past.calendar.weekday], harmonics(past.calendar, self.harmonics)])
        model = terms @ ridge(terms[: past.size], peaks, 1e-3)
        # The base load is the last year's, so that growth is followed.
        model += np.nanmean((peaks - model[: past.size])[-364:])
        left = peaks - model[: past.size]

        def correction(width: float) -> Floats:
            rules = firing_strengths(past.calendar, width)
            return rules @ ridge(rules[: past.size], left, 0.5)

        width = scipy.optimize.minimize_scalar(
            lambda width: np.nansum((left - correction(width)[: past.size]) ** 2), bounds=(0.3, 3.0)
        ).x
        return Prediction(centre + spread * (model + correction(width))[past.size :], {"set_width": width})
