"""From a series to a trained recursion: Ferreira and Alves da Silva (2011), section 5."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from models.autonomous.inputs import Inputs, bridged, embedding_inputs, standardised, telling_columns
from models.autonomous.options import EXTRA_LAGS, DelayRule
from models.autonomous.recursion import Recursion
from models.errors import SitsOut
from models.regressors import BayesianPerceptron, RelevanceVectorMachine
from models.regressors.posterior import Posterior
from models.regressors.probed import ProbedRegressor
from models.types import Flags, Floats, Ints

FEWEST_VALUES = 56
# Longer windows are thinned at random, which bounds the time of a fit.
MOST_ROWS = 4500
SMOOTH = 0.92


@dataclass(frozen=True)
class Trained:
    recursion: Recursion
    posterior: Posterior
    report: dict[str, float]


def train(
    regressor: ProbedRegressor,
    values: Floats,
    calendar: Floats,
    outside: Mapping[str, Floats],
    *,
    window: Flags | None = None,
    extra_lags: int = EXTRA_LAGS,
    longest_lag: int = 200,
    delay_rule: DelayRule = "mutual_information",
) -> Trained:
    """Choose the inputs on all `values`, which may have holes, and train on the targets within `window`.

    Up to `extra_lags` that a linear fit finds telling join the embedding's.
    """
    present = np.isfinite(values)
    wanted = present if window is None else present & window
    _require(int(wanted.sum()), FEWEST_VALUES)
    if not standardised(values[wanted]).any():
        raise SitsOut("cannot learn from a constant series")
    covered = {name: other[: len(values)] for name, other in outside.items()}
    covered = {name: other for name, other in covered.items() if np.isfinite(other[wanted]).mean() > 0.5}
    inputs, report = embedding_inputs(values, covered, delay_rule)

    nearby = np.arange(1, min(longest_lag, len(values) // 12) + 1)
    times = np.flatnonzero(wanted & np.roll(present, 1))
    times = times[times >= max(inputs.reach, len(nearby))]
    times = times[np.isfinite(inputs.known(times, covered, calendar)).all(axis=1)]
    _require(len(times), FEWEST_VALUES // 2)
    times = np.sort(np.random.default_rng(0).permutation(times)[:MOST_ROWS])

    series = standardised(values)
    others = {name: standardised(covered[name]) for name in inputs.outside_lags}
    inputs = _with_extra_lags(inputs, series, others, calendar, times, nearby, extra_lags)
    carry = _carry(series)
    whole = bridged(values)
    table = np.hstack([whole[times[:, None] - inputs.lags], inputs.known(times, covered, calendar)])
    regressor.fit(table, whole[times] - carry * whole[times - 1])

    margin = np.ptp(whole) / 2
    recursion = Recursion(
        inputs,
        regressor.support_,
        regressor.input_scale_,
        regressor.output_scale_,
        regressor.posterior_.function,
        carry,
        np.array([whole.min() - margin, whole.max() + margin]),
    )
    report |= _choices(regressor, inputs.names(calendar.shape[1]))
    return Trained(recursion, regressor.posterior_, {name: float(value) for name, value in report.items()})


def lag_one_correlation(series: Floats) -> float:
    """The series must be standardised. One that is constant gives 0."""
    return float(series[1:] @ series[:-1] / (series @ series or 1.0))


def _carry(series: Floats) -> float:
    """A smooth series is learned as the change from its last value, which saturating units do better."""
    correlation = lag_one_correlation(series)
    return correlation if correlation > SMOOTH else 0.0


def _require(count: int, fewest: int) -> None:
    if count < fewest:
        raise SitsOut(f"has {count} of the {fewest} training values it needs")


def _with_extra_lags(
    inputs: Inputs,
    series: Floats,
    outside: Mapping[str, Floats],
    calendar: Floats,
    times: Ints,
    nearby: Ints,
    most: int,
) -> Inputs:
    """An embedding's even spacing skips lags such as the last but one, or the same hour a week ago."""
    given = np.hstack([series[times[:, None] - inputs.lags], inputs.known(times, outside, calendar)])
    extra = nearby[telling_columns(series[times[:, None] - nearby], given, series[times], most)]
    return replace(inputs, lags=np.union1d(inputs.lags, extra))


def _choices(regressor: ProbedRegressor, names: list[str]) -> dict[str, float]:
    report = {"inputs_offered": len(names), "inputs_kept": regressor.support_.sum()}
    if isinstance(regressor, BayesianPerceptron):
        report["hidden_units"] = regressor.n_hidden_
    if isinstance(regressor, RelevanceVectorMachine):
        report["relevance_vectors"] = len(regressor.relevance_vectors_)
    return report | {
        f"relevance/{name}": share for name, share in zip(names, regressor.relevances_, strict=True)
    }
