"""Esp's adaptive logic network: a linear fit of the day's curve, split again and again into partial fits."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from models.errors import SitsOut
from models.outlook.history import Past
from models.outlook.predictor import Prediction, Predictor, ridge, standardised
from models.types import Flags, Floats

CUTS = np.linspace(0.1, 0.9, 5)
# Holds a piece near its parent, so that a slope fitted to few rows does not run away.
PENALTY = 3.0
SMALLEST_GAIN = 0.03
FEWEST_ROWS = 20


@dataclass(frozen=True)
class Piece:
    """A linear fit, and the two pieces that correct it below and above `cut` of one input."""

    slopes: Floats
    split: "tuple[int, float, Piece, Piece] | None" = None

    def __call__(self, inputs: Floats) -> Floats:
        result = inputs @ self.slopes
        if self.split:
            column, cut, low, high = self.split
            below = inputs[:, column] <= cut
            result[below] += low(inputs[below])
            result[~below] += high(inputs[~below])
        return result


def grow(inputs: Floats, targets: Floats, depth: int, fewest: int) -> Piece:
    """`inputs` include a column of ones. No piece gets fewer than `fewest` rows."""
    slopes = ridge(inputs, targets, PENALTY)
    left = targets - inputs @ slopes
    if depth == 0 or len(targets) < 2 * fewest:
        return Piece(slopes)

    def explained(rows: Flags) -> float:
        return float(left[rows] @ inputs[rows] @ ridge(inputs[rows], left[rows], PENALTY))

    splits = [
        (explained(below) + explained(~below), column, float(cut))
        for column, cuts in enumerate(np.quantile(inputs, CUTS, axis=0, method="lower").T)
        for cut in np.union1d(cuts, inputs[:, column].min())
        if fewest <= (below := inputs[:, column] <= cut).sum() <= len(targets) - fewest
    ]
    if not splits or max(splits)[0] <= SMALLEST_GAIN * (left @ left):
        return Piece(slopes)
    _, column, cut = max(splits)
    below = inputs[:, column] <= cut
    low, high = (grow(inputs[rows], left[rows], depth - 1, fewest) for rows in (below, ~below))
    return Piece(slopes, (column, cut, low, high))


class LogicNetwork(Predictor):
    season_days: int = Field(45, ge=21, le=183)
    depth: int = Field(6, ge=0, le=12)

    def predict(self, past: Past) -> Prediction:
        past.require(56)
        in_season = np.abs(past.days_from_target[: past.size]) <= self.season_days
        days = np.flatnonzero(in_season & np.isfinite(past.observed))
        if not (past.days_from_target[days] > 0).any():
            raise SitsOut("has not seen this season before")
        profile = past.observed[:, None] if past.profile is None else past.profile.to_numpy(float)
        profile = profile[:, np.isfinite(profile[days]).any(axis=0)]
        curves, centre, spread = standardised(profile[days])
        inputs, seen = self._inputs(past, profile.shape[1]), np.isfinite(curves)
        network = grow(inputs[days][seen], curves[seen], self.depth, max(FEWEST_ROWS, 2 * profile.shape[1]))
        fitted = network(inputs.reshape(-1, inputs.shape[2])).reshape(len(inputs), -1)
        peaks = centre + spread * fitted.max(axis=1)
        # The top of a fitted curve is lower than that of a noisy one.
        return Prediction(peaks[past.size :] + np.mean(past.observed[days] - peaks[days]))

    def _inputs(self, past: Past, slots: int) -> Floats:
        """[day, time of day, input]"""
        calendar = past.calendar
        daily: list[ArrayLike] = [1.0, past.days_from_target / self.season_days, calendar.holiday()]
        rest = calendar.weekday == calendar.week.rest_day
        daily += [calendar.weekend() & ~rest, calendar.weekend() & rest]
        if past.expected_temperature is not None:
            daily.append(standardised(past.expected_temperature)[0])
        columns = [np.asarray(column).reshape(-1, 1) for column in daily]
        return np.stack(np.broadcast_arrays(*columns, np.linspace(-3, 3, slots)), axis=2)
