"""Learns a weather forecast's bias and skill online: model output statistics (Glahn and Lowry, 1972).

For each hour, ridge regressions predict the forecast's error, one with a long memory and one with a short.
A third predicts the weather without the forecast, and is the yardstick of its skill. Each row learns only
from the days that were complete at its issue. Tables are [row, hour].
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from models.arrays import after_rows, fading_sums, mean_present, or_zero
from models.carry import Carry
from models.types import Floats

LONG_MEMORY, SHORT_MEMORY, ERROR_MEMORY = 0.99, 0.88, 0.93
# Errors further back than this weigh too little to be worth working out.
JUDGED_DAYS = 56
# The ridge counts as this many days on which the forecast was right, and as many more while its record is
# too short to correct it by.
PRIOR_DAYS, YOUNG_PRIOR_DAYS, YOUNG_DAYS = 1.5, 40.0, 20.0
SHARING_HOURS = 1.5
# Until it has a record, a forecast is taken to leave this share of the variance that there is without it.
FIRST_SHARE, FIRST_DAYS = 0.2, 1.0


@dataclass(frozen=True)
class Past:
    """What each row's issue knew of the observations."""

    guess: Floats  # the day's weather, carried forward from them
    usual: Floats  # the last fortnight's mean
    newest: Floats  # each hour's newest value
    last: Floats  # [row]: the departure of the newest of all from its usual value
    usual_miss: Floats  # observed less forecast, as `usual`
    newest_miss: Floats  # the same, as `newest`
    last_miss: Floats  # the same, as `last`


@dataclass(frozen=True)
class Corrected:
    """`values` are NaN where there is no forecast, and `spread` is their root mean square error."""

    values: Floats
    spread: Floats
    unaided: Floats  # the best guess without the forecast
    unaided_spread: Floats
    skill: Floats  # [row]: the share of the unaided squared error that the forecast removes


def correct(
    forecast: Floats,
    observed: Floats,
    past: Past,
    lag: int,
    first: int,
    is_far: bool = False,
    carry: Carry | None = None,
) -> Corrected:
    """Rows before `first` are learned from, but their results are not to be used.

    A day is complete `lag` rows later. One that `is_far` ahead gets few inputs and only the long memory,
    since the fine points drown in its errors, and each day of its window has to be corrected.
    """
    begin, carry = max(first - judged_days(lag), 0), carry or Carry()
    shown = np.where(np.isnan(forecast), past.guess + np.nan_to_num(_daily(forecast - past.guess)), forecast)
    departure, lead = past.newest - past.usual, shown + np.nan_to_num(past.usual_miss) - past.usual
    if is_far:
        unaided_inputs = [_daily(departure), np.ones(1)]
        inputs = [*unaided_inputs, shown - past.guess, _daily(shown - past.guess), past.usual_miss]
    else:
        unaided_inputs = [
            departure,
            _daily(departure),
            past.last[:, None],
            past.guess - past.usual,
            np.ones(1),
        ]
        inputs = [
            *unaided_inputs,
            *(lead, _daily(lead), _daily(lead[:, 4:7]), _daily(lead[:, 14:17])),
            *(_neighbours(lead, hours) - lead for hours in (-3, -1, 1, 3)),
            (np.ptp(shown, axis=1) - np.ptp(shown - lead, axis=1))[
                :, None
            ],  # a wide range tells of a clear sky
            *(past.usual_miss, past.newest_miss, _daily(past.newest_miss), past.last_miss[:, None]),
        ]
    (unaided,) = _regressed(
        unaided_inputs, observed - past.guess, (LONG_MEMORY,), lag, begin, carry.part("unaided")
    )
    unaided += past.guess
    memories = (LONG_MEMORY,) if is_far else (LONG_MEMORY, SHORT_MEMORY)
    fits = forecast + _regressed(inputs, observed - forecast, memories, lag, begin, carry.part("aided"))
    return Corrected(
        *(
            after_rows(begin, each)
            for each in _judged(fits[:, begin:], unaided[begin:], observed[begin:], lag)
        )
    )


def judged_days(lag: int) -> int:
    """Skill looks back on blends, and each of those on the errors before it."""
    return 2 * (JUDGED_DAYS + lag)


def _judged(fits: Floats, unaided: Floats, observed: Floats, lag: int) -> tuple[Floats, ...]:
    """The fields of `Corrected`, from how the fits and the unaided guess have lately done."""
    values = _blend(fits, observed, lag) if len(fits) > 1 else fits[0]

    judged = np.isfinite(values + observed + unaided)
    own, yardstick = (np.where(judged, (each - observed) ** 2, np.nan) for each in (values, unaided))
    unaided_variance = _recent_mean(_shared((unaided - observed) ** 2), lag)
    variance = _recent_mean(_shared(own), lag, FIRST_SHARE * unaided_variance)
    typical = mean_present(unaided_variance)
    left = _recent_mean(mean_present(own), lag, FIRST_SHARE * typical)
    whole = _recent_mean(mean_present(yardstick), lag, typical)
    skill = 1 - np.divide(left, whole, out=np.full(len(left), FIRST_SHARE), where=whole > 0)
    return values, np.sqrt(variance), unaided, np.sqrt(unaided_variance), skill


def _daily(values: Floats) -> Floats:
    return mean_present(values)[:, None]


def _neighbours(values: Floats, hours: int) -> Floats:
    return values[:, np.clip(np.arange(24) + hours, 0, 23)]


_DISTANCE = np.abs(np.arange(24) - np.arange(24)[:, None])
_SHARES = np.exp(-_DISTANCE / SHARING_HOURS)
_MEAN_SHARES = _SHARES / _SHARES.sum(axis=1, keepdims=True)


def _shared(values: Floats) -> Floats:
    """A mean over neighbouring hours, for the hours that have a value."""
    present = np.isfinite(values)
    means = np.nan_to_num(values) @ _SHARES / np.maximum(present @ _SHARES, 1e-300)
    return np.where(present, means, np.nan)


def _recent_mean(
    values: Floats, lag: int, prior: Floats | None = None, memory: float = ERROR_MEMORY
) -> Floats:
    """A fading mean over the days that are complete at each row's issue."""
    weights = _fading(len(values), lag, memory)
    total, count = weights @ or_zero(values), weights @ np.isfinite(values)
    if prior is not None:
        total, count = total + FIRST_DAYS * prior, count + FIRST_DAYS
    return np.divide(total, count, out=np.full(total.shape, np.nan), where=count > 0)


@lru_cache(maxsize=4)
def _fading(days: int, lag: int, memory: float) -> Floats:
    ages = np.arange(days)[:, None] - lag - np.arange(days)
    return np.where(
        (ages >= 0) & (ages < JUDGED_DAYS), (memory ** np.arange(JUDGED_DAYS))[ages % JUDGED_DAYS], 0
    )


def _blend(fits: Floats, observed: Floats, lag: int) -> Floats:
    """The long memory, and the short one as far as it has lately been better, as after a change of vendor."""
    long, short = (_recent_mean(mean_present((each - observed) ** 2), lag, memory=0.8) for each in fits)
    share = np.clip(2 * (1 - np.divide(short, long, out=np.ones(len(long)), where=long > 0)), 0, 1)
    return fits[0] + share[:, None] * (fits[1] - fits[0])


def _regressed(
    columns: list[Floats], target: Floats, memories: tuple[float, ...], lag: int, begin: int, carry: Carry
) -> Floats:
    """[memory, row, hour]: the target as each row's own fit predicts it; zero before `begin`.

    It carries the finished rows, and the running sums of the days that the last of them learned from.
    """
    seen, size, result = np.isfinite(target), len(columns), np.zeros((len(memories), *target.shape))
    start, end = max(carry.since - lag if carry.kept else begin - lag, 0), len(target) - lag
    if start >= end or not (carry.kept or carry.until or seen.any()):
        return result
    first = start if carry.kept else 0
    parts = (or_zero(each[first:] if len(each) > 1 else each) for each in (*columns, target, np.ones(1)))
    inputs = np.stack(np.broadcast_arrays(*parts), axis=2)
    table, (left, right) = inputs * seen[first:, :, None], np.triu_indices(size + 2)
    if carry.kept:
        before, days_before, finished = (carry.kept[name] for name in ("sums", "days", "finished"))
        finished = finished[:, max(finished.shape[1] - carry.since, 0) :]
        result[:, carry.since - finished.shape[1] : carry.since] = finished
    else:
        old, ages = table[:start].transpose(1, 0, 2), np.arange(start)[::-1]
        before = [
            _MEAN_SHARES @ ((old * each ** ages[:, None]).mT @ old)[:, left, right] for each in memories
        ]
        days_before = seen[:start].mean(axis=1) @ LONG_MEMORY**ages
    new = table[start - first : end - first]
    news = _MEAN_SHARES @ (new[..., left] * new[..., right])
    days = fading_sums(seen[start:end].mean(axis=1), LONG_MEMORY, days_before)
    prior = PRIOR_DAYS + YOUNG_PRIOR_DAYS * np.exp(-days / YOUNG_DAYS)
    sums = [fading_sums(news, memory, own) for memory, own in zip(memories, before, strict=True)]
    for position, own in enumerate(sums):
        slopes = _slopes(own, size, prior)
        result[position, start + lag :] = (slopes * inputs[start + lag - first :, :, :size]).sum(axis=2)
    if carry.until > lag:
        last = carry.until - lag - start - 1
        carry.left.update(
            sums=np.stack(before if last < 0 else [each[last] for each in sums]),
            days=days_before if last < 0 else days[last],
            finished=result[:, begin : carry.until].copy(),
        )
    return result


def _slopes(sums: Floats, size: int, prior: Floats) -> Floats:
    """[row, hour, input]. `sums` end in the upper triangle of the products of inputs, target and a one."""
    place = np.zeros((size + 2, size + 2), int)
    place[np.triu_indices(size + 2)] = np.arange(sums.shape[-1])
    place = np.maximum(place, place.T)
    squares, each = sums.take(place[:size, :size], axis=-1), np.arange(size)
    mean_squares = squares[..., each, each] / np.maximum(sums[..., -1:], 1e-300)
    squares[..., each, each] += prior[:, None, None] * mean_squares + 1e-9
    return np.linalg.solve(squares, sums.take(place[:size, size, None], axis=-1))[..., 0]
