"""One call from a series to its forecast."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from models.autonomous.inputs import bridged
from models.autonomous.options import EXTRA_LAGS
from models.autonomous.training import Trained, train
from models.errors import SitsOut
from models.regressors import BayesianPerceptron, RelevanceVectorMachine
from models.types import Floats

Kind = Literal["perceptron", "rvm"]
REGRESSORS = {"perceptron": BayesianPerceptron, "rvm": RelevanceVectorMachine}
PATHS = 400


@dataclass(frozen=True)
class AutonomousForecast:
    """`variance` is the expected squared error at each step. `report` says what the model chose."""

    mean: Floats
    variance: Floats
    report: dict[str, float]


def autonomous_forecast(
    values: Floats,
    horizon: int,
    kind: Kind = "perceptron",
    calendar: Floats | None = None,
    outside: Mapping[str, Floats] | Floats | None = None,
    seed: int = 0,
    extra_lags: int = EXTRA_LAGS,
) -> AutonomousForecast:
    """The `horizon` steps after `values`, which are evenly spaced and NaN where missing.

    `calendar` [time, dummy] and the `outside` series, named or as columns, cover the values and the horizon.
    Raises `SitsOut` if the series is too short or constant.
    """
    if kind not in REGRESSORS:
        raise ValueError(f'kind must be "perceptron" or "rvm", not {kind!r}')
    values, length = np.asarray(values, dtype=float), len(values) + horizon
    dummies = np.empty((length, 0)) if calendar is None else np.asarray(calendar, dtype=float)
    others = _named(outside)
    for name, given in {"calendar": dummies, **others}.items():
        if len(given) != length:
            raise ValueError(f"{name} has {len(given)} rows, but the values and the horizon make {length}")
    present = np.flatnonzero(np.isfinite(values))
    if not len(present):
        raise SitsOut("has no values")
    # Values missing at the end are forecast too, on the way to the horizon.
    values, dummies = values[present[0] : present[-1] + 1], dummies[present[0] :]
    others = {name: other[present[0] :] for name, other in others.items()}
    others = {name: bridged(other) for name, other in others.items() if np.isfinite(other[-1])}

    trained = train(REGRESSORS[kind](random_state=seed), values, dummies, others, extra_lags=extra_lags)
    inputs = trained.recursion.inputs
    past = bridged(values)[None, -inputs.reach :]
    known = inputs.known(np.arange(len(values), len(dummies)), others, dummies)[None]
    mean = trained.recursion.run(past, known)[0]
    variance = ((_simulate(trained, past, known, seed) - mean) ** 2).mean(axis=0)
    return AutonomousForecast(mean[len(mean) - horizon :], variance[len(mean) - horizon :], trained.report)


def _named(outside: Mapping[str, Floats] | Floats | None) -> dict[str, Floats]:
    if outside is None:
        return {}
    if not isinstance(outside, Mapping):
        outside = {f"outside_{i}": column for i, column in enumerate(np.atleast_2d(np.transpose(outside)))}
    return {name: np.asarray(other, dtype=float) for name, other in outside.items()}


def _simulate(trained: Trained, past: Floats, known: Floats, seed: int) -> Floats:
    """Possible futures. Each keeps one draw of the weights, and meets fresh noise at every step."""
    posterior, random = trained.posterior, np.random.default_rng(seed)
    shifts = random.normal(size=(PATHS, len(posterior.root))) @ posterior.root.T

    def disturb(inputs: Floats) -> Floats:
        doubt = (posterior.function.sensitivities(inputs) * shifts).sum(axis=1)
        return doubt + random.normal(0, np.sqrt(posterior.noise), PATHS)

    return trained.recursion.run(past.repeat(PATHS, axis=0), known.repeat(PATHS, axis=0), disturb)
