"""Finds what looks wrong in a series' readings. Nothing here alters one, and no unit is assumed."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from models.clock import Readings
from models.types import Flags, Ints

HOUR, DAY = 3600, 86400
# Beyond the records of inhabited places, in degrees Celsius.
COLDEST, HOTTEST = -70.0, 57.0
# A reading under this share of the series' high level counts as nothing.
NEAR_ZERO = 0.02
# Energy per quarter hour taken for power, and slipped decimal marks.
SMALL_UNIT_FACTORS = np.log([4.0, 10.0, 100.0])


class Finding(NamedTuple):
    """`readings` readings from `since` to `until`, in epoch seconds."""

    kind: str
    since: int
    until: int
    readings: int
    detail: str


def check_load(load: Readings) -> list[Finding]:
    """`load` is in order of time, with one reading for each."""
    if len(load.start) < 2:
        return []
    changes = dict(_unit_changes(load))
    findings = [*gaps(load), *_step_changes(load)]
    findings += [
        _over(load, "unit", i, i + 1, f"the level is multiplied by {by:.3g}") for i, by in changes.items()
    ]
    for begin, end in pairwise([0, *changes, len(load.start)]):
        part = load.take(np.arange(begin, end))
        level = float(np.quantile(np.abs(part.value), 0.98, method="lower"))
        findings += [*_spikes(part, level), *_flat_runs(part, level)]
    return findings


def gaps(readings: Readings) -> Iterator[Finding]:
    ends = readings.start + readings.seconds
    for i in np.flatnonzero(readings.start[1:] - ends[:-1] >= readings.seconds[:-1] / 2):
        missing = max(round((readings.start[i + 1] - ends[i]) / readings.seconds[i]), 1)
        yield Finding("gap", int(ends[i]), int(readings.start[i + 1]), missing, "no readings")


def check_temperature(readings: Readings) -> Iterator[Finding]:
    value = readings.value
    wrong = (value < COLDEST) | (value > HOTTEST)
    if wrong.any():
        first, last = np.flatnonzero(wrong)[[0, -1]]
        detail = f"such as {value[first]:g} °C, which forecasts leave out or repair; check temperature_unit"
        yield _over(readings, "temperature", first, last + 1, detail)._replace(readings=int(wrong.sum()))
    leaps = (np.abs(np.diff(value)) > 20) & (np.diff(readings.start) <= HOUR) & ~wrong[1:] & ~wrong[:-1]
    for begin, end in _runs(leaps):
        yield _over(readings, "temperature", begin + 1, end + 1, "a leap of over 20 °C within an hour")


def future_zeros(load: Readings, written: int) -> Flags:
    """The closing zeros of intervals that had not ended when their file was `written`."""
    closing = np.logical_and.accumulate(load.value[::-1] == 0)[::-1]
    return closing & (load.start + load.seconds > written)


def _over(readings: Readings, kind: str, begin: int, end: int, detail: str) -> Finding:
    until = readings.start[end - 1] + readings.seconds[end - 1]
    return Finding(kind, int(readings.start[begin]), int(until), int(end - begin), detail)


def _runs(flags: Flags, at_least: int = 1) -> Ints:
    """[run, (begin, end)]"""
    padded = np.concatenate([[False], flags, [False]])
    runs = np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)
    return runs[runs[:, 1] - runs[:, 0] >= at_least]


def _step_changes(load: Readings) -> Iterator[Finding]:
    """Off-grid readings and the uneven lengths of days and months are no change of step."""
    steady = _runs(np.diff(load.seconds) == 0, at_least=5)[:, 0]
    for before, i in pairwise(steady):
        old, new = load.seconds[before] / 60, load.seconds[i] / 60
        if old != new:
            yield _over(load, "step", i, i + 1, f"the step changes from {old:g} to {new:g} minutes")


def _unit_changes(load: Readings) -> Iterator[tuple[int, float]]:
    """Where the level leaps, and by what factor. Unlike a dead meter's, the curve keeps a shape."""
    size, width = np.abs(load.value), max(2 * DAY // int(np.median(load.seconds)), 6)
    at, sums = np.arange(6, len(size) - 5), np.append(0, np.cumsum(size))
    begin, end = np.maximum(at - width, 0), np.minimum(at + width, len(size))
    tiny = max(size.max() * 1e-9, 1e-100)
    before, after = (sums[at] - sums[begin]) / (at - begin), (sums[end] - sums[at]) / (end - at)
    shift, leap = np.log((after + tiny) / (before + tiny)), np.diff(np.log(size + tiny))[at - 1]
    suspect = np.abs(shift) > np.log(200)
    for factor in (*SMALL_UNIT_FACTORS, *-SMALL_UNIT_FACTORS):
        suspect |= (np.abs(shift - factor) < 0.25) & (np.abs(leap - factor) < 0.15)
    for first, last in _runs(suspect):
        best = first + np.argmax(np.abs(shift + np.clip(leap, -np.abs(shift), np.abs(shift)))[first:last])
        sides = size[begin[best] : at[best]], size[at[best] : end[best]]
        if all(
            np.abs(np.diff(side)).mean() < 0.7 * side.std() and np.quantile(side, 0.7) > side.mean() / 2
            for side in sides
        ):
            yield int(at[best]), float(np.exp(shift[best]))


def _spikes(load: Readings, level: float) -> Iterator[Finding]:
    """One or two readings far from their neighbours, by the series' level and by its usual moves."""
    # A reading is at most two moves from the median of its neighbours.
    if len(load.value) < 12 or 2 * np.abs(np.diff(load.value)).max() < 0.25 * level:
        return
    around = np.sort(sliding_window_view(np.pad(load.value, 2, mode="reflect"), 5))[:, 2]
    limit = max(0.25 * level, 4 * float(np.quantile(np.abs(np.diff(load.value)), 0.95)))
    for begin, end in _runs(np.abs(load.value - around) > limit):
        yield _over(load, "spike", begin, end, f"{load.value[begin]:g} among readings near {around[begin]:g}")


def _flat_runs(load: Readings, level: float) -> Iterator[Finding]:
    nothing = np.abs(load.value) <= NEAR_ZERO * level
    for begin, end in _unusual_runs(load, nothing, 3 * HOUR):
        if end == len(nothing) and not load.value[begin:].any():
            yield _over(load, "closing_zeros", begin, end, "a dead meter, or rows that were still to come")
        else:
            yield _over(load, "dead", begin, end, "readings at or near zero")
    repeats = np.append(False, np.diff(load.value) == 0) & ~nothing
    for begin, end in _unusual_runs(load, repeats, 5 * HOUR):
        if load.value[begin] >= level and load.start[end - 1] - load.start[begin] < DAY / 2:
            continue  # a plant at its limit
        yield _over(load, "stuck", begin - 1, end, f"every reading is {load.value[begin]:g}")


def _unusual_runs(load: Readings, flags: Flags, seconds: int) -> Iterator[tuple[int, int]]:
    """Long runs, but not those that come at the same hours on most days, like a solar park's nights."""
    if not len(runs := _runs(flags, at_least=3)):
        return
    lengths = load.start[runs[:, 1] - 1] + load.seconds[runs[:, 1] - 1] - load.start[runs[:, 0]]
    hour = load.start % DAY // HOUR
    others = np.bincount(hour, flags, 24)[hour] - flags, np.bincount(hour, minlength=24)[hour] - 1
    habit = np.divide(*others, out=np.ones(len(hour)), where=others[1] > 0)
    for (begin, end), length in zip(runs[lengths >= seconds], lengths[lengths >= seconds], strict=True):
        if length > DAY or habit[begin:end].mean() < 0.3:
            yield int(begin), int(end)
