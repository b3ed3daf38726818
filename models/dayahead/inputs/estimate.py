"""The best estimate of a variable's coming weather, from its forecast as far as that has earned it."""

from dataclasses import dataclass

import numpy as np

from models.arrays import after_rows, mean_present, or_zero
from models.carry import Carry
from models.checks.segments import hourly_means
from models.dayahead.inputs.correction import Corrected, Past, correct
from models.dayahead.inputs.timeline import Timeline
from models.types import Floats, Ints

# Beside a hole in the forecast, what it adds to the unaided guess fades with this time constant.
BRIDGING_HOURS = 12.0
USUAL_DAYS = 14
# An issue for the next day knows all days that lie so many before it.
NEAR_LAG = 2


@dataclass(frozen=True)
class Estimate:
    """[row, day of the window, slot]. What is known already has no value here, and no spread.

    `spread` is the root mean square error to expect, and `skill` the share of `unaided_spread`'s variance
    that the forecast removes.
    """

    values: Floats
    spread: Floats
    unaided_spread: Floats
    skill: Floats

    def take(self, rows: Ints) -> "Estimate":
        return Estimate(*(table[rows] for table in vars(self).values()))


def estimate(
    forecast: Floats,
    guess: Floats,
    past: Timeline,
    observed: Timeline,
    misses: Timeline,
    first: int,
    carry: Carry | None = None,
) -> Estimate:
    """For all rows from `first`. `forecast` and `guess` are windows, and `misses` observed less forecast."""
    rows, (_, days, slots) = np.arange(len(guess)), guess.shape
    unknown = (np.arange((1 - days) * slots, slots) >= -past.gap).reshape(days, slots)
    usual, newest = usual_profile(past, rows), past.same_slot(rows)
    known = {
        "usual": hourly_means(usual),
        "newest": hourly_means(newest),
        "last": past.latest(rows, 1)[:, 0] - usual[:, (-past.gap - 1) % slots],
        "usual_miss": hourly_means(usual_profile(misses, rows)),
        "newest_miss": hourly_means(misses.same_slot(rows)),
        "last_miss": mean_present(misses.latest(rows, slots // 12)),
    }
    tables = {name: np.full(guess[first:].shape, np.nan) for name in Corrected.__annotations__}
    for day in np.flatnonzero(unknown.any(axis=1)):
        back = days - 1 - day
        outcome = np.where((rows >= back)[:, None], observed.values[np.maximum(rows - back, 0)], np.nan)
        given, outcome = (
            hourly_means(np.where(unknown[day], each, np.nan)) for each in (forecast[:, day], outcome)
        )
        before = Past(guess=hourly_means(guess[:, day]), **known)
        found = correct(
            given, outcome, before, past.lag, first, past.lag > NEAR_LAG, (carry or Carry()).part(int(day))
        )
        for name, values in vars(found).items():
            by_slot = values[first:].repeat(slots // 24, axis=1) if values.ndim == 2 else values[first:, None]
            tables[name][:, day] = np.where(unknown[day], by_slot, np.nan)
    added, nearness = _bridged(tables["values"] - tables["unaided"])
    values = np.where(np.isnan(tables["values"]), tables["unaided"] + added, tables["values"])
    share = np.where(np.isnan(tables["values"]), nearness**2, 1.0)
    own, unaided = np.nan_to_num(tables["spread"]), np.nan_to_num(tables["unaided_spread"])
    spread = np.sqrt(share * own**2 + (1 - share) * unaided**2)
    found_tables = values, spread, unaided, share * np.nan_to_num(tables["skill"])
    return Estimate(*(after_rows(first, each) for each in found_tables))


def usual_profile(timeline: Timeline, rows: Ints) -> Floats:
    """The mean of each slot's last known values, over `USUAL_DAYS`."""
    if not len(rows):
        return np.empty((0, timeline.slots))
    if len(rows) * USUAL_DAYS < np.ptp(rows):
        days = timeline.same_slot((rows[:, None] + np.arange(1 - USUAL_DAYS, 1)).reshape(-1))
        return mean_present(days.reshape(len(rows), USUAL_DAYS, -1), 1)
    days = timeline.same_slot(np.arange(rows.min() - USUAL_DAYS + 1, rows.max() + 1))
    values, known, size = or_zero(days), np.isfinite(days).astype(np.int8), len(days) - USUAL_DAYS + 1
    total, count = (sum(each[back : back + size] for back in range(USUAL_DAYS)) for each in (values, known))
    return (total / np.where(count > 0, count, np.nan))[rows - rows.min()]


def _bridged(window: Floats) -> tuple[Floats, Floats]:
    """Values for the holes from those on either side, and how near these are, from zero to one."""
    flat = window.reshape(len(window), -1)
    place = np.arange(flat.shape[1])
    before = np.maximum.accumulate(np.where(np.isfinite(flat), place, 0), axis=1)
    after = np.minimum.accumulate(np.where(np.isfinite(flat), place, place[-1])[:, ::-1], axis=1)[:, ::-1]
    total = weight = np.zeros(flat.shape)
    for side in (before, after):
        value = np.take_along_axis(flat, side, axis=1)
        near = np.isfinite(value) * np.exp(-np.abs(side - place) * 24 / window.shape[2] / BRIDGING_HOURS)
        total, weight = total + near * np.nan_to_num(value), weight + near
    return (total / np.maximum(weight, 1)).reshape(window.shape), np.minimum(weight, 1).reshape(window.shape)
