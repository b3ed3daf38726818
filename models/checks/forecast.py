"""Holds a forecast against the load that came before it."""

import numpy as np

from models.checks import limits
from models.types import Flags, Floats


def widths_outside(values: Floats, recent: Floats) -> Floats:
    """How far each row of `values` leaves the range of the same row of `recent`, in widths of that range.

    >>> widths_outside(np.array([[12.0, 25.0], [11.0, 19.0]]), np.array([[10.0, 20.0]] * 2)).tolist()
    [0.5, 0.0]
    """
    low, high = np.fmin.reduce(recent, axis=1), np.fmax.reduce(recent, axis=1)
    outside = np.maximum(np.maximum(values.max(axis=1) - high, low - values.min(axis=1)), 0)
    width = np.maximum(high - low, limits.NARROWEST_RANGE * np.abs(high))
    return outside / np.maximum(width, 1e-100)


def is_sensible(predictions: Floats, recent: Floats) -> Flags:
    """For each row, whether a predictor gave every value, and none far outside the `recent` load."""
    return widths_outside(predictions, recent) <= limits.NONSENSE_WIDTHS


def is_doubtful(widths: Floats, days: Floats) -> Flags:
    """Whether a forecast is too far outside the range of `days`. A young series has seasons to come."""
    return widths > np.interp(days, [0, limits.LAST_LOOK_DAYS], limits.LAST_LOOK_WIDTHS[::-1])
