"""Gaussian-process regression on days, with scales fitted by evidence (Rasmussen and Williams, 2006).

The covariance is a Matérn 3/2 term and a linear term, each with a scale per input; a term that fades with
the time between days, for drift; and noise that depends on the kind of day. All outputs share it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, cholesky, lapack, solve_triangular
from scipy.optimize import minimize

from models.arrays import fading_sums, previous_rows
from models.types import Flags, Floats, Ints

DRIFT_DAYS = 6.0
# The prior standard deviations of the log scales: of a group of inputs, and of one input within its group.
GROUP_PRIOR, INPUT_PRIOR = 2.0, 0.7
# Noise is log-linear in this many traits of a day, the first of which is constant.
TRAITS = 6
# The log variances of the Matérn term and the drift, then the noise's coefficients: prior means and spreads.
VARIANCES = np.array([0.0, -6.0, -3.0] + [0.0] * (TRAITS - 1))
VARIANCE_PRIOR = np.array([1.5, 1.5] + [0.4] * TRAITS)
SMALLEST_NOISE = 1e-4
# Outputs move together, so they count as this many independent ones.
OUTPUTS = 3.0
# In mean absolute errors, of a mean that fades at this rate a day.
LARGEST_SURPRISE, SURPRISE_MEMORY, LASTING = 2.2, 0.98, 3.0


@dataclass(frozen=True)
class Days:
    """Standardised inputs [day, input], and each day's number and traits."""

    inputs: Floats
    number: Ints
    traits: Floats

    def take(self, which: Ints | slice) -> "Days":
        return Days(self.inputs[which], self.number[which], self.traits[which])


class Kernel:
    """`logs` holds the log Matérn scales, the log linear scales, and then as in `VARIANCES`."""

    def __init__(self, logs: Floats) -> None:
        self.curved, self.linear = np.split(np.exp(logs[: -len(VARIANCES)]), 2)
        self.signal, self.drift = np.exp(logs[-len(VARIANCES) : -TRAITS])
        self.noise = logs[-TRAITS:]

    def parts(self, left: Days, right: Days) -> tuple[Floats, Floats, Floats]:
        """The Matérn term, its exponential factor, and the drift term."""
        root = np.sqrt(self.curved)
        a, b = left.inputs * root, right.inputs * root
        distance = (-2 * a) @ b.T
        distance += (a**2).sum(axis=1)[:, None]
        distance += (b**2).sum(axis=1)
        np.sqrt(np.maximum(distance, 0, out=distance), out=distance)
        decay = np.exp(np.log(self.signal) - distance)
        distance += 1
        distance *= decay
        # exp(-|s - t|) is the smaller of two outer products, which is far cheaper.
        s, t = (np.exp((days.number - left.number[0]) / DRIFT_DAYS) for days in (left, right))
        drift = np.outer(self.drift * s, 1 / t)
        return distance, decay, np.minimum(drift, np.outer(self.drift / s, t), out=drift)

    def between(self, left: Days, right: Days) -> Floats:
        matern, _, drift = self.parts(left, right)
        matern += drift
        matern += (left.inputs * self.linear) @ right.inputs.T
        return matern

    def noise_of(self, days: Days) -> Floats:
        return SMALLEST_NOISE + np.exp(days.traits @ self.noise)

    def factor(self, days: Days) -> Floats:
        """The lower Cholesky factor. Strips of the lower triangle stay in the cache and halve the work."""
        size = len(days.number)
        upper = np.zeros((size, size))
        for begin in range(0, size, 64):
            strip = slice(begin, begin + 64)
            upper[strip, begin:] = self.between(days.take(strip), days.take(slice(begin, None)))
        upper[np.diag_indices(size)] += self.noise_of(days)
        return cholesky(upper.T, lower=True, overwrite_a=True, check_finite=False)


def negative_log_evidence(logs: Floats, days: Days, targets: Floats) -> tuple[float, Floats]:
    """Per output and up to a constant, with its gradient."""
    kernel, inputs = Kernel(logs), days.inputs
    matern, decay, drift = kernel.parts(days, days)
    covariance = matern + drift + (inputs * kernel.linear) @ inputs.T
    covariance[np.diag_indices(len(inputs))] += kernel.noise_of(days)
    factor = cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)
    log_determinant = np.log(np.diag(factor)).sum()
    half = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
    inverse = half + half.T
    inverse[np.diag_indices(len(inputs))] /= 2
    solved = inverse @ targets
    # Twice the derivative with respect to the covariance.
    slope = inverse - (solved / targets.shape[1]) @ solved.T
    decay *= slope
    curved = (inputs * (decay @ inputs)).sum(axis=0) - decay.sum(axis=1) @ inputs**2
    linear = (inputs * (slope @ inputs)).sum(axis=0)
    noises = (np.diag(slope) * (kernel.noise_of(days) - SMALLEST_NOISE)) @ days.traits
    variances = [np.vdot(slope, matern), np.vdot(slope, drift), *noises]
    gradient = np.concatenate([kernel.curved * curved, kernel.linear * linear, variances]) / 2
    return float(log_determinant + np.vdot(targets, solved) / (2 * targets.shape[1])), gradient


def fit_scales(days: Days, targets: Floats, groups: Ints, evaluations: int, start: Floats | None) -> Floats:
    """The log scales of greatest evidence, under a prior that draws the inputs of a group together."""
    count = len(groups)
    member = np.eye(groups.max() + 1)[groups]
    prior = np.concatenate(
        [np.full(count, np.log(0.15 / count)), np.full(count, np.log(0.1 / count)), VARIANCES]
    )
    # In these coordinates the prior is a standard normal, which also conditions the search well.
    block = np.hstack([GROUP_PRIOR * member, INPUT_PRIOR * np.eye(count)])
    basis = block_diag(block, block, np.diag(VARIANCE_PRIOR))

    def objective(point: Floats) -> tuple[float, Floats]:
        value, gradient = negative_log_evidence(np.clip(prior + basis @ point, -25, 8), days, targets)
        return OUTPUTS * value + float(point @ point) / 2, OUTPUTS * (basis.T @ gradient) + point

    point = np.zeros(basis.shape[1]) if start is None else np.linalg.lstsq(basis, start - prior)[0]
    found = minimize(objective, point, jac=True, method="L-BFGS-B", options={"maxfun": evaluations})
    return np.clip(prior + basis @ found.x, -25, 8)


def predict_in_sequence(
    logs: Floats, known: Days, targets: Floats, asked: Days, usable: Ints, ordinary: Flags | None = None
) -> Floats:
    """Predict each asked day from only the first `usable` known days.

    A row of a Cholesky factor depends on earlier rows alone, so one factorisation gives every daily refit.
    An `ordinary` day that earlier ones did not foresee, such as an unlisted holiday, counts only in part.
    """
    kernel = Kernel(logs)
    factor, right = kernel.factor(known), np.hstack([kernel.between(asked, known).T, targets])
    reach, whitened = np.split(
        solve_triangular(factor, right, lower=True, check_finite=False), [len(usable)], axis=1
    )
    if ordinary is not None:
        whitened = _winsorised(factor, targets, whitened, ordinary)
    return (reach * (np.arange(len(targets))[:, None] < usable)).T @ whitened


def _winsorised(factor: Floats, targets: Floats, whitened: Floats, ordinary: Flags) -> Floats:
    """Whitened targets, once each is drawn to within a few recent errors of what earlier days predict."""
    size, kept = np.diag(factor)[:, None], targets
    count = np.cumsum(SURPRISE_MEMORY ** np.arange(len(size)))[:, None]
    limit = LARGEST_SURPRISE * size * fading_sums(np.abs(whitened), SURPRISE_MEMORY) / count
    limit[~ordinary] = np.inf
    for _ in range(2):
        expected = kept - whitened * size
        surprise = np.abs(targets - expected)
        # The third surprise in a row is a change.
        lasting = np.nan_to_num(previous_rows(surprise, 2).min(axis=2))
        allowed = np.maximum(limit, LASTING * lasting)
        kept = expected + np.clip(targets - expected, -allowed, allowed)
        whitened = solve_triangular(factor, kept, lower=True, check_finite=False)
    return whitened
