"""One call from a series to its forecast."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from models.autonomous.inputs import bridged, standardised
from models.autonomous.options import EXTRA_LAGS
from models.autonomous.training import Trained, lag_one_correlation, train
from models.errors import SitsOut
from models.regressors import BayesianPerceptron, RelevanceVectorMachine
from models.types import Floats

Kind = Literal["perceptron", "rvm"]
REGRESSORS = {"perceptron": BayesianPerceptron, "rvm": RelevanceVectorMachine}
PATHS = 400
# A series whose lag-one correlation is above this wanders to levels that it has not had before.
WANDERING = 0.99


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
    starts: int = 1,
) -> AutonomousForecast:
    """The `horizon` steps after `values`, which are evenly spaced and NaN where missing.

    `calendar` [time, dummy] and the `outside` series, named or as columns, cover the values and the horizon.
    `starts` models, seeded from `seed` on, are averaged; the report is of the first.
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

    # Gaussian kernels know nothing of a level far from their centres, but the steps stay familiar.
    differenced = kind == "rvm" and lag_one_correlation(standardised(values)) > WANDERING
    series = np.diff(values, prepend=np.nan) if differenced else values
    means, futures, reports = [], [], []
    for each in range(seed, seed + starts):
        trained = train(REGRESSORS[kind](random_state=each), series, dummies, others, extra_lags=extra_lags)
        inputs = trained.recursion.inputs
        past = bridged(series)[None, -inputs.reach :]
        known = inputs.known(np.arange(len(values), len(dummies)), others, dummies)[None]
        means.append(trained.recursion.run(past, known)[0])
        futures.append(_simulate(trained, past, known, each))
        reports.append(trained.report)
    mean, paths = np.mean(means, axis=0), np.vstack(futures)
    if differenced:
        mean, paths = values[-1] + mean.cumsum(), values[-1] + paths.cumsum(axis=1)
    variance, wanted = ((paths - mean) ** 2).mean(axis=0), slice(len(mean) - horizon, None)
    return AutonomousForecast(
        mean[wanted], variance[wanted], reports[0] | {"differenced": float(differenced)}
    )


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
