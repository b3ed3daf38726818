"""The typical course of a season: a smooth curve whose trend dies away where the samples end."""

from collections.abc import Sequence

import numpy as np

from models.harvest.crop import Clock, Crop
from models.types import Floats, Ints

KNOT_DAYS = 7
KNOTS = np.arange(0.0, 372.0, KNOT_DAYS)
# The share of its slope that the curve keeps from one knot to the next, unless samples say otherwise.
DAMPING = 0.8
STIFFNESS = 30.0


def basis(times: Floats | Ints) -> Floats:
    """[time, knot] weights of linear interpolation."""
    inside = np.clip(times, KNOTS[0], KNOTS[-1])
    return np.maximum(0.0, 1 - np.abs(inside[:, None] - KNOTS) / KNOT_DAYS)


class TypicalCurve:
    """Of the logarithm. Each crop has its own level, so farms that join or leave do not bend the curve."""

    def __init__(self, crops: Sequence[Crop], target: str, clock: Clock) -> None:
        slopes = np.diff(np.eye(len(KNOTS)), axis=0)
        bends = slopes[1:] - DAMPING * slopes[:-1]
        normal, right = STIFFNESS * bends.T @ bends, np.zeros(len(KNOTS))
        start = np.inf
        for crop in crops:
            days, values = crop.measured(target)
            times = days - crop.zero(clock)
            rows = basis(times)
            weighted = rows.T @ (np.eye(len(days)) - 1 / (len(days) + 0.5))
            normal += weighted @ rows
            right += weighted @ np.log(values)
            start = min(start, times[0])
        early = slopes[KNOTS[1:] <= start]
        normal += 1e3 * early.T @ early + 1e-3 * slopes.T @ slopes
        self.knots = np.linalg.solve(normal, right)
        self._slopes = np.gradient(self.knots, KNOT_DAYS)
        # The curve is held level before the first sample, but a crop that young is changing fastest.
        first = min(int(np.searchsorted(KNOTS, start)) + 1, len(KNOTS) - 1)
        self._slopes[:first] = self._slopes[first]

    def __call__(self, times: Floats | Ints) -> Floats:
        return np.interp(times, KNOTS, self.knots)

    def slope(self, times: Floats | Ints) -> Floats:
        return np.interp(times, KNOTS, self._slopes)
