"""Pools several sources' estimates of one variable at one station, by the weights that they have earned."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from models.arrays import after_rows, earlier_rows, mean_present, or_zero, previous_sums
from models.checks import limits
from models.combiner import Combiner, CombinerSettings
from models.dayahead.inputs.estimate import Estimate
from models.types import Flags, Floats, Ints

# A source's record is its mean error in each of so many parts of so many days.
RECORD_DAYS, PARTS = 28, 4
# Two sources' errors are taken to be so much alike, as surely as after so many parts of a day.
FIRST_CORRELATION, FIRST_PARTS = 0.5, 12
# A source gets its full weight once its record is this share of the longest.
FULL_RECORD = 0.5
# Each row is a slot of the combiner, so none may learn from another.
WEIGHING = CombinerSettings(sharing=0)


@dataclass(frozen=True)
class Shares:
    """What each source gave for a row's own day. `values` and `weights` are [row, slot, source].

    `values` are corrected, and NaN where the source had none. `skill` is [row, source].
    """

    values: Floats
    weights: Floats
    skill: Floats

    def take(self, rows: Ints) -> "Shares":
        return Shares(*(table[rows] for table in vars(self).values()))


def pool(
    forecasts: Floats,
    is_doubted: Flags,
    corrected: Callable[[Floats, int, int], Estimate],
    observed: Floats,
    lag: int,
    first: int,
) -> tuple[Estimate, Shares]:
    """Returns one estimate for the rows from `first`, and each source's share in it.

    `forecasts` are [row, day of the window, slot, source], and `corrected` estimates from one of them, given
    the first row and its place. A source counts only where there is no other if it has no skill, or on the
    rows on which it `is_doubted` [row, source].
    """
    # Their plain mean takes part too, since with less noise it is corrected better than any of them.
    members, mean = _plain_mean(forecasts)
    forecasts, begin = np.concatenate([forecasts, mean], axis=-1), _record_start(first, lag)
    estimates = [corrected(each, begin, place) for place, each in enumerate(np.moveaxis(forecasts, -1, 0))]
    values, spread, skill = (
        np.stack([getattr(each, part) for each in estimates], axis=-1)
        for part in ("values", "spread", "skill")
    )
    given = np.isfinite(forecasts + values)
    own, own_skill = np.where(given[:, -1], values[:, -1], np.nan), skill[:, -1].max(axis=1)
    record = _record(own - observed[:, :, None], lag, first)
    is_fit = (own_skill >= limits.LEAST_SKILL) & ~np.pad(is_doubted, ((0, 0), (0, 1)))
    given[..., -1] &= (is_fit[:, :-1] | ~members).all(axis=1)[:, None, None]

    values, spread, skill, given = values[first:], spread[first:], skill[first:], given[first:]
    weights = _counted(values, given, is_fit[first:]) * _earned(record)[:, None, None]
    weights /= np.maximum(weights.sum(axis=-1, keepdims=True), 1e-300)
    pooled = np.where(weights.any(axis=-1), (weights * or_zero(values)).sum(axis=-1), np.nan)

    correlations = _correlations(record)
    apart, together = _variances(weights, spread, correlations)
    together = np.where(given.any(axis=-1), together, apart)  # without a forecast, all guess alike
    left = np.divide(together, apart, out=np.ones(apart.shape), where=apart > 0)
    skill = weights.any(axis=-1) * (1 - left * (1 - (weights * skill).sum(axis=-1)))

    # The mean's weight belongs to its members.
    each_member = (members / np.maximum(members.sum(axis=1, keepdims=True), 1))[first:, None, None]
    shares = (weights * given)[..., :-1] + (weights * given)[..., -1:] * each_member
    unusual = _unusual_disagreement(shares, values[..., :-1], spread[..., :-1], correlations[:, :-1, :-1])

    whole = partial(after_rows, first)
    return (
        Estimate(
            whole(pooled), whole(np.sqrt(together + unusual)), estimates[0].unaided_spread, whole(skill)
        ),
        Shares(own[..., :-1], whole(shares[:, -1]), own_skill[:, :-1]),
    )


def _plain_mean(forecasts: Floats) -> tuple[Flags, Floats]:
    """Returns the sources that have lately come [row, source], and their mean where two or more all have."""
    came = np.asarray(np.isfinite(forecasts).any(axis=(1, 2)))
    members = came | (previous_sums(came, RECORD_DAYS) > 0)
    count = members.sum(axis=1)[:, None, None, None]
    total = np.where(members[:, None, None], forecasts, 0).sum(axis=-1, keepdims=True)
    return members, total / np.where(count > 1, count, np.nan)


def _counted(values: Floats, given: Flags, is_fit: Flags) -> Flags:
    """Flags the best there is for each cell. In a hole, that is those that have something beside it."""
    counted = np.isfinite(values)
    for better in (counted & given.any(axis=(1, 2), keepdims=True), given, given & is_fit[:, None, None]):
        counted = np.where(better.any(axis=-1, keepdims=True), better, counted)
    return counted


def _variances(weights: Floats, spread: Floats, correlations: Floats) -> tuple[Floats, Floats]:
    """Returns the mean of the sources' squared errors, and the squared error of their mean."""
    together = np.einsum("rdsi,rij,rdsj->rds", weights * spread, correlations, weights * spread)
    return (weights * spread**2).sum(axis=-1), together


def _unusual_disagreement(weights: Floats, values: Floats, spread: Floats, correlations: Floats) -> Floats:
    """Sources usually disagree by as much as pooling gains. What goes beyond that is error to expect."""
    apart, together = _variances(weights, spread, correlations)
    middle = (weights * or_zero(values)).sum(axis=-1, keepdims=True)
    disagreement = (weights * or_zero(values - middle) ** 2).sum(axis=-1)
    is_given = weights.any(axis=-1)
    beyond = mean_present(np.where(is_given, disagreement - (apart - together), np.nan))
    return is_given * or_zero(beyond).clip(0)[..., None]


def _record_start(first: int, lag: int) -> int:
    return max(first - lag - RECORD_DAYS, 0)


def _record(errors: Floats, lag: int, first: int) -> Floats:
    """Returns [part of a day, row from `first`, source]: the errors that each issue knew, oldest first."""
    begin = _record_start(first, lag)
    parts = mean_present(errors[begin:].reshape(len(errors) - begin, PARTS, -1, errors.shape[-1]), 2)
    days = [earlier_rows(parts, lag + age)[first - begin :] for age in reversed(range(RECORD_DAYS))]
    return np.concatenate(days, axis=1).swapaxes(0, 1)


def _earned(record: Floats) -> Floats:
    """Returns the weights [row, source]. Each row starts afresh, so that a night needs no stored state."""
    _, rows, sources = record.shape
    combiner = Combiner(list(map(str, range(sources))), rows, WEIGHING)
    for errors in record:
        combiner.update(errors, np.zeros(rows))
    # One that is new, or back after weeks, would otherwise start level with those that are proven.
    length = 1 + np.isfinite(record).sum(axis=0)
    proven = np.minimum(length / (FULL_RECORD * length.max(axis=1, keepdims=True)), 1)
    return combiner.weights(np.zeros((rows, sources))) * proven


def _correlations(record: Floats) -> Floats:
    """Returns [row, source, source] of the errors, over the times at which both had one."""
    errors, present = or_zero(record).swapaxes(0, 1), np.isfinite(record).swapaxes(0, 1).astype(float)
    squares, count = errors.mT**2 @ present, present.mT @ present
    found = (errors.mT @ errors / np.sqrt(np.maximum(squares * squares.mT, 1e-300))).clip(0)
    shrunk = (count * found + FIRST_PARTS * FIRST_CORRELATION) / (count + FIRST_PARTS)
    return np.maximum(shrunk, np.eye(record.shape[-1]))
