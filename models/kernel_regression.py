"""Gaussian-process regression on days, with scales fitted by evidence (Rasmussen and Williams, 2006).

The covariance is a Matérn 3/2 term and a linear term, each with a scale per input; a term that fades with
the time between days, for drift; and noise that depends on the kind of day. All outputs share it.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypedDict

import numpy as np
import scipy
from scipy.linalg import block_diag, cholesky, get_lapack_funcs, solve_triangular

from models.arrays import fading_sums, shortened
from models.calendar import DAYS_PER_YEAR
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
# How much a new day tells is judged beside so many earlier days, which stand for the others too.
NEIGHBOURS = 144


@dataclass(frozen=True)
class Days:
    """Standardised inputs [day, input], and each day's number and traits."""

    inputs: Floats
    number: Ints
    traits: Floats

    def take(self, which: Ints | slice) -> "Days":
        return Days(self.inputs[which], self.number[which], self.traits[which])

    @cached_property
    def nearness(self) -> Floats:
        """[day, day]: what is left of a drift. Tiny numbers would slow single precision down."""
        left = np.exp(-np.abs(self.number - self.number[:, None]) / DRIFT_DAYS)
        return np.where(left < 1e-15, 0, left).astype(self.inputs.dtype)


class KernelSolution(TypedDict):
    """Of the first days. The other two parts let the next days be screened as these were."""

    weights: Floats  # [day, output]
    errors: Floats  # [output]: the fading sum of standardised absolute errors
    surprises: Floats  # [2, output]: the last two absolute errors


class Kernel:
    """`logs` holds the log Matérn scales, the log linear scales, and then as in `VARIANCES`."""

    def __init__(self, logs: Floats) -> None:
        self.curved, self.linear = np.split(np.exp(logs[: -len(VARIANCES)]), 2)
        self.signal, self.drift = np.exp(logs[-len(VARIANCES) : -TRAITS])
        self.noise = logs[-TRAITS:]

    def parts(self, left: Days, right: Days) -> tuple[Floats, Floats, Floats]:
        """The Matérn term, its exponential factor, and the drift term."""
        return *self.matern(self.placed(left), self.placed(right)), self._drift(left.number, right.number)

    def placed(self, days: Days) -> Floats:
        """The scaled inputs, then each day's squared length, so that one product gives all distances."""
        points = days.inputs * np.sqrt(self.curved).astype(days.inputs.dtype)
        return np.column_stack([points, np.einsum("ij,ij->i", points, points), np.ones_like(points[:, 0])])

    def matern(self, left: Floats, right: Floats) -> tuple[Floats, Floats]:
        return self._of_squares(np.column_stack([-2 * left[:, :-2], left[:, -1], left[:, -2]]) @ right.T)

    def _of_squares(self, distance: Floats) -> tuple[Floats, Floats]:
        np.sqrt(np.maximum(distance, 0, out=distance), out=distance)
        decay = np.exp(float(np.log(self.signal)) - distance)
        distance += 1
        distance *= decay
        return distance, decay

    def _drift(self, left: Ints, right: Ints) -> Floats:
        # exp(-|s - t|) is the smaller of two outer products, which is far cheaper.
        s, t = (np.exp((number - left[0]) / DRIFT_DAYS) for number in (left, right))
        drift = np.outer(self.drift * s, 1 / t)
        return np.minimum(drift, np.outer(self.drift / s, t), out=drift)

    def between(self, left: Days, right: Days, lengths: Floats | None = None) -> Floats:
        """`lengths` are those of the `right` days, which may be many, and are read once more only."""
        both = np.vstack([left.inputs * (-2 * self.curved), left.inputs * self.linear]) @ right.inputs.T
        squares, total = np.vsplit(both, 2)
        squares += self._lengths(left)[:, None]
        squares += self._lengths(right) if lengths is None else lengths
        total += self._of_squares(squares)[0]
        total += self._drift(left.number, right.number)
        return total

    def _lengths(self, days: Days) -> Floats:
        return np.square(days.inputs) @ self.curved

    def noise_of(self, days: Days) -> Floats:
        return SMALLEST_NOISE + np.exp(days.traits @ self.noise)

    def factor(self, days: Days, weights: Floats | float = 1.0) -> Floats:
        """The lower Cholesky factor. Strips of the lower triangle stay in the cache and halve the work."""
        size, lengths = len(days.number), self._lengths(days)
        upper = np.zeros((size, size))
        for begin in range(0, size, 128):
            strip, rest = slice(begin, begin + 128), slice(begin, None)
            upper[strip, rest] = self.between(days.take(strip), days.take(rest), lengths[rest])
        upper[np.diag_indices(size)] += self.noise_of(days) / weights
        return cholesky(upper.T, lower=True, overwrite_a=True, check_finite=False)


def negative_log_evidence(logs: Floats, days: Days, targets: Floats) -> tuple[float, Floats]:
    """Per output and up to a constant, with its gradient, in the precision of the inputs."""
    kernel, inputs = Kernel(logs), days.inputs
    placed, straight = kernel.placed(days), inputs * np.sqrt(kernel.linear).astype(inputs.dtype)
    matern, decay = kernel.matern(placed, placed)
    covariance, drift = straight @ straight.T, float(kernel.drift) * days.nearness
    covariance += matern
    covariance += drift
    covariance[np.diag_indices(len(inputs))] += kernel.noise_of(days)
    factor = cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)
    log_determinant = np.log(np.diag(factor)).sum()
    half = get_lapack_funcs("potri", [factor])(factor, lower=True, overwrite_c=True)[0]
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

    rough = replace(days, inputs=days.inputs.astype(np.float32)), targets.astype(np.float32)

    def evidence(logs: Floats) -> tuple[float, Floats]:
        # Single precision takes half the time, and fails only on a load with next to no noise.
        with suppress(np.linalg.LinAlgError):
            return negative_log_evidence(logs, *rough)
        return negative_log_evidence(logs, days, targets)

    def objective(point: Floats) -> tuple[float, Floats]:
        value, gradient = evidence(np.clip(prior + basis @ point, -25, 8))
        return OUTPUTS * value + float(point @ point) / 2, OUTPUTS * (basis.T @ gradient) + point

    point = basis.T @ np.linalg.solve(basis @ basis.T, (prior if start is None else start) - prior)
    found = scipy.optimize.minimize(
        objective, point, jac=True, method="L-BFGS-B", options={"maxfun": evaluations}
    )
    return np.clip(prior + basis @ found.x, -25, 8)


def predict_in_sequence(
    logs: Floats, known: Days, targets: Floats, asked: Days, usable: Ints, ordinary: Flags | None = None
) -> Floats:
    """Predict each asked day from only the first `usable` known days, exactly."""
    counts, places = np.unique(usable, return_inverse=True)
    between, solved = Kernel(logs).between(asked, known), solve(logs, known, targets, counts, ordinary)
    return np.stack(
        [row[: counts[at]] @ solved[at]["weights"] for row, at in zip(between, places, strict=True)]
    )


def solve(
    logs: Floats, known: Days, targets: Floats, counts: Ints, ordinary: Flags | None
) -> list[KernelSolution]:
    """For the first so many known days, in rising order.

    A row of a Cholesky factor depends on earlier rows alone, so one factorisation serves all counts.
    An `ordinary` day that earlier ones did not foresee, such as an unlisted holiday, counts only in part.
    """
    days, outputs = slice(counts[-1]), targets.shape[1]
    factor = Kernel(logs).factor(known.take(days))
    nothing = KernelSolution(weights=targets[:0], errors=np.zeros(outputs), surprises=np.zeros((2, outputs)))
    whitened, errors, surprises = _whitened(factor, targets[days], ordinary, nothing)
    each = np.hstack([whitened * (np.arange(len(whitened)) < count)[:, None] for count in counts])
    weights = solve_triangular(factor, each, lower=True, trans="T", check_finite=False)
    return [
        KernelSolution(
            weights=shortened(own[:count]), errors=errors[count - 1], surprises=surprises[count : count + 2]
        )
        for count, own in zip(counts.tolist(), np.hsplit(weights, len(counts)), strict=True)
    ]


def predict_after(
    logs: Floats,
    solution: KernelSolution,
    days: Days,
    targets: Floats,
    usable: Ints,
    ordinary: Flags | None = None,
) -> Floats:
    """Predict the last of `days`, each from the first `usable` ones, of which `solution` covers most.

    What the solution misses on the days after it is carried over by a process on those and on
    `NEIGHBOURS` from the same time of each year. That is exact while the solution has no other days.
    """
    kernel, old, end = Kernel(logs), len(solution["weights"]), int(usable.max())
    asked, new = len(days.number) - len(usable) + np.arange(len(usable)), end - old
    between = kernel.between(days.take(np.r_[old:end, asked]), days.take(slice(end)))
    expected = between[:, :old] @ solution["weights"]
    if not new:
        return expected
    apart = np.abs((days.number[:old] - days.number[old] - 14 + 182) % DAYS_PER_YEAR - 182)
    near = np.append(np.sort(np.argsort(apart, kind="stable")[:NEIGHBOURS]), np.arange(old, end))
    factor = kernel.factor(days.take(near), np.where(near < old, np.clip(old / NEIGHBOURS, 1, 3), 1))
    reach = solve_triangular(factor, between[new:, near].T, lower=True, check_finite=False)[-new:]
    news = _whitened(factor[-new:, -new:], targets[old:end] - expected[:new], ordinary, solution)[0]
    return expected[new:] + (reach * (np.arange(old, end)[:, None] < usable)).T @ news


def _whitened(
    factor: Floats, targets: Floats, ordinary: Flags | None, before: KernelSolution
) -> tuple[Floats, Floats, Floats]:
    """Once each ordinary day is drawn to within a few recent errors of what earlier days predict.

    Also each day's fading sum of errors, and the absolute errors from two days before the first.
    """
    size, kept = np.diag(factor)[:, None], targets
    days = len(before["weights"]) + np.arange(len(size))
    whitened = solve_triangular(factor, targets, lower=True, check_finite=False)
    errors = fading_sums(np.abs(whitened), SURPRISE_MEMORY, before["errors"])
    limit = (
        LARGEST_SURPRISE
        * size
        * errors
        * (1 - SURPRISE_MEMORY)
        / (1 - SURPRISE_MEMORY ** (days[:, None] + 1))
    )
    limit[slice(None) if ordinary is None else ~ordinary[days]] = np.inf
    for _ in range(2):
        expected = kept - whitened * size
        surprises = np.vstack([before["surprises"], np.abs(targets - expected)])
        # The third surprise in a row is a change.
        allowed = np.maximum(limit, LASTING * np.minimum(surprises[:-2], surprises[1:-1]))
        kept = expected + np.clip(targets - expected, -allowed, allowed)
        whitened = solve_triangular(factor, kept, lower=True, check_finite=False)
    return whitened, errors, surprises
