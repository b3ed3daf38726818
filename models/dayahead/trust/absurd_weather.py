"""Repairs or leaves out weather forecasts that cannot be true.

A record cold snap is far from the day before too, and matters most of all. What tells a fault from it is
that weather arrives gradually, while a wrong unit or a stray value arrives in a leap.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntFlag

import numpy as np

from models.arrays import median_present
from models.quality import COLDEST, HOTTEST
from models.types import Flags, Floats, Ints


class Fault(IntFlag):
    NONE = 0
    FAHRENHEIT = 1
    CONVERTED_TWICE = 2
    KELVIN = 4
    STRAY = 8
    ABSURD = 16


CURES: dict[Fault, Callable[[Floats], Floats]] = {
    Fault.NONE: lambda value: value,
    Fault.FAHRENHEIT: lambda value: (value - 32) / 1.8,
    Fault.CONVERTED_TWICE: lambda value: 1.8 * value + 32,
    Fault.KELVIN: lambda value: value - 273.15,
}
# In squared standard deviations: what a unit must gain to be chosen, and the most that a leap can cost.
OTHER_UNIT, DEAREST_LEAP = 9.0, 25.0
# In degrees Celsius.
USUAL_LEAP, SMALLEST_CHANGE, LEAP, FAR, BEYOND_RECORDS = 3.5, 2.5, 11.0, 15.0, 25.0


@dataclass(frozen=True)
class Before:
    """What a day's forecast is held against, by row. Each is NaN where it is not known."""

    profile: Floats  # [row, slot] of the day before: observed, or an accepted forecast
    last: Floats  # the value just before the first unknown slot
    change: Floats  # how far daily means usually move
    low: Floats  # the range observed in the last months
    high: Floats
    unit: Ints  # the position in CURES that the newest verified forecast needed


def proven_unit(forecast: Floats, observed: Floats) -> Ints:
    """The position in CURES that brings each day's forecast to what was observed."""
    misses = np.stack([median_present(np.abs(cure(forecast) - observed)) for cure in CURES.values()])
    return np.where(misses[0] > LEAP, np.nan_to_num(misses).argmin(axis=0), 0)


def checked_temperature(forecast: Floats, first: int, before: Before) -> tuple[Floats, Ints]:
    """The usable values [row, slot] in °C, and each row's `Fault`. `first` is the first unknown slot."""
    hour, rows = forecast.shape[1] // 24, np.arange(len(forecast))
    cured = np.stack([cure(forecast) for cure in CURES.values()])
    shift = median_present(cured - before.profile)
    leap = np.abs(median_present(cured[:, :, first : first + 3 * hour]) - before.last)
    change = np.fmax(before.change, SMALLEST_CHANGE)
    cost = np.nan_to_num((shift / change) ** 2) + np.nan_to_num(
        np.minimum((leap / USUAL_LEAP) ** 2, DEAREST_LEAP)
    )
    cost += OTHER_UNIT * (np.arange(len(CURES))[:, None] != before.unit)
    gradual = (leap[0] < 2 * USUAL_LEAP) & (before.unit == 0)
    unit = np.where(gradual | np.isnan(shift[0]), 0, cost.argmin(axis=0))
    values, shift, leap = cured[unit, rows], shift[unit, rows], leap[unit, rows]

    away = np.abs(values - before.profile)
    beyond = np.fmax(before.low[:, None] - values, values - before.high[:, None])
    moves = values[:, hour:] - values[:, :-hour]
    up, down = (np.any(way * moves > LEAP, axis=1, keepdims=True) for way in (1, -1))
    alone = np.abs(values - median_present(values)[:, None]) > FAR
    stray = (values < COLDEST) | (values > HOTTEST) | (beyond > BEYOND_RECORDS)
    stray |= alone & ~(away < FAR) & ((up & down) | ((up | down) & (beyond > LEAP)))
    # A feed that interpolates leads up to its stray values.
    stray |= stray.any(axis=1, keepdims=True) & (away > LEAP)
    absurd = (np.abs(shift) > np.maximum(FAR, 4 * change)) & ~(leap < LEAP)
    return _without(values, stray, absurd, np.array(list(CURES))[unit])


def checked_other(forecast: Floats, first: int, before: Before) -> tuple[Floats, Ints]:
    """Wind, radiation and the like. Another unit is left to the correction, which learns its factor."""
    width = np.where(before.high > before.low, before.high - before.low, np.nan)
    stray = (forecast < (before.low - width)[:, None]) | (forecast > (before.high + 4 * width)[:, None])
    return _without(forecast, stray, np.zeros(len(forecast), bool), np.zeros(len(forecast), int))


def _without(values: Floats, stray: Flags, absurd: Flags, fault: Ints) -> tuple[Floats, Ints]:
    absurd = absurd | (2 * stray.sum(axis=1) > np.isfinite(values).sum(axis=1))
    fault = np.where(absurd, Fault.ABSURD, fault | Fault.STRAY * stray.any(axis=1))
    return np.where(stray | absurd[:, None], np.nan, values), fault
