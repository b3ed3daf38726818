"""The 57-24-24 network: Petridis et al. (2001), section 3.3.3."""

from typing import TypedDict

import numpy as np
import scipy
from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveInt

from models.arrays import mean_present, quantised
from models.calendar import DAYS_PER_YEAR
from models.dayahead.inputs.history import History
from models.dayahead.predictors.base import Predictor, require_days
from models.types import Floats, Ints

LEARNING_RATE = 0.005
WEIGHT_DECAY = 1e-3


class Scaling(TypedDict):
    """`centre` and `scale` are the inputs', `mean` and `spread` the outputs'."""

    centre: Floats
    scale: Floats
    mean: float
    spread: float


class NetworkFit(Scaling):
    layers: list[Floats]
    sigma: Floats


class Network(Predictor[NetworkFit]):
    """Two days of load, the last day's extreme temperatures and the weekday in; the whole day out.

    Each night it trains on from yesterday's weights, until its mean error is below `stop_error` percent.
    """

    refit_days: PositiveInt = 1
    hidden: PositiveInt = 24
    recent_days: PositiveInt = 90
    seasonal_days: NonNegativeInt = 30
    years: int = Field(4, ge=0, le=4)
    stop_error: NonNegativeFloat = 2.5
    first_iterations: PositiveInt = 1000
    nightly_iterations: PositiveInt = 40

    def fit(self, history: History, row: int, previous: NetworkFit | None) -> NetworkFit:
        rows = self.training_rows(history, row)
        require_days(rows)
        inputs, targets = self._inputs(history, rows), history.load.values[rows]
        loads = 2 * history.slots
        mean, spread = float(targets.mean()), float(targets.std()) or 1.0
        # Fixed scales for temperature and weekday keep yesterday's weights meaningful.
        centre = np.concatenate([np.full(loads, mean), mean_present(inputs[:, loads:-7], 0), np.zeros(7)])
        scale = np.concatenate([np.full(loads, spread), [8.0, 8.0], np.ones(7)])
        state = Scaling(centre=centre, scale=scale, mean=mean, spread=spread)
        standard, wanted = _standardised(inputs, state), quantised((targets - mean) / spread)

        layers = previous["layers"] if previous else self._random_layers(inputs.shape[1], history.slots)
        tolerance = self.stop_error / 100 * np.abs(targets).mean() / spread
        iterations = self.nightly_iterations if previous else self.first_iterations
        layers = _train(layers, standard, wanted, tolerance, iterations)
        sigma = spread * np.sqrt(np.mean((forward(layers, standard)[1] - wanted) ** 2, axis=0))
        return NetworkFit(**state, layers=layers, sigma=sigma)

    def predict(self, history: History, rows: Ints, state: NetworkFit) -> Floats:
        standard = _standardised(self._inputs(history, rows), state)
        return state["mean"] + state["spread"] * forward(state["layers"], standard)[1]

    def training_rows(self, history: History, row: int) -> Ints:
        """Recent days and those around the date in earlier years, without the irregular ones."""
        rows = history.training_rows(row)
        age = row - rows
        chosen = age < self.recent_days + history.load.lag
        for year in range(1, self.years + 1):
            from_date = age - round(year * DAYS_PER_YEAR)
            chosen |= (-self.seasonal_days / 2 < from_date) & (from_date <= self.seasonal_days / 2)
        rows = rows[chosen & ~history.calendar.holiday()[rows]]
        return rows[np.isfinite(history.load.latest(rows, 2 * history.slots)).all(axis=1)]

    def _inputs(self, history: History, rows: Ints) -> Floats:
        extremes = history.weather.past_extremes(rows, [history.load.lag])[:, 0]
        weekday = np.eye(7)[history.calendar.weekday[rows]]
        return np.hstack([history.load.latest(rows, 2 * history.slots), extremes, weekday])

    def _random_layers(self, inputs: int, outputs: int) -> list[Floats]:
        random = np.random.default_rng(0)
        into = random.normal(0, inputs**-0.5, (inputs, self.hidden))
        out_of = random.normal(0, self.hidden**-0.5, (self.hidden, outputs))
        return [into, np.zeros(self.hidden), out_of, np.zeros(outputs)]


def _standardised(inputs: Floats, state: Scaling) -> Floats:
    # A missing temperature becomes the mean one.
    return quantised(np.nan_to_num((inputs - state["centre"]) / state["scale"]))


def forward(layers: list[Floats], inputs: Floats) -> tuple[Floats, Floats]:
    """The hidden activations and the outputs."""
    hidden = scipy.special.expit(inputs @ layers[0] + layers[1])
    return hidden, hidden @ layers[2] + layers[3]


def gradients(layers: list[Floats], inputs: Floats, hidden: Floats, error: Floats) -> list[Floats]:
    """Back-propagation of half the squared error per pattern, with weight decay."""
    outer = error / len(error)
    inner = outer @ layers[2].T * hidden * (1 - hidden)
    into, out_of = inputs.T @ inner + WEIGHT_DECAY * layers[0], hidden.T @ outer + WEIGHT_DECAY * layers[2]
    return [into, inner.sum(axis=0), out_of, outer.sum(axis=0)]


def _train(
    layers: list[Floats], inputs: Floats, targets: Floats, tolerance: float, limit: int
) -> list[Floats]:
    """Full-batch Adam."""
    layers = [layer.copy() for layer in layers]
    means, squares = [np.zeros_like(layer) for layer in layers], [np.zeros_like(layer) for layer in layers]
    for step in range(1, limit + 1):
        hidden, outputs = forward(layers, inputs)
        if np.abs(outputs - targets).mean() < tolerance:
            break
        # Adam's first steps are all full length, which would shake a warm start apart.
        rate = LEARNING_RATE * min(step / 20, 1) * np.sqrt(1 - 0.999**step) / (1 - 0.9**step)
        slopes = gradients(layers, inputs, hidden, outputs - targets)
        for layer, slope, mean, square in zip(layers, slopes, means, squares, strict=True):
            mean += 0.1 * (slope - mean)
            square += 0.001 * (slope**2 - square)
            layer -= rate * mean / (np.sqrt(square) + 1e-8)
    return layers
