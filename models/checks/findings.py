"""What looks wrong in new readings, as ingest reports it. Nothing here alters one, and no unit is assumed.

Ingest knows no weather, calendar or events. So it reports only what none of them could explain, and leaves
the rest to the night.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from models.checks import limits
from models.checks.readings import (
    CheckedReadings,
    can_be_checked,
    check_load_readings,
    check_temperature_readings,
)
from models.checks.segments import HOURS
from models.clock import Readings
from models.types import Flags, Ints

# So many readings running have a step of their own.
STEADY_READINGS = 5


class Finding(NamedTuple):
    """`readings` readings from `since` to `until`, in epoch seconds."""

    kind: str
    since: int
    until: int
    readings: int
    detail: str


def load_findings(load: Readings) -> list[Finding]:
    """`load` is in order of time, with one reading for each."""
    findings = [*gaps(load), *_step_changes(load)]
    if can_be_checked(load):
        checked = check_load_readings(load)
        findings += filter(None, (_load_finding(checked, *run) for run in _runs(checked.distrusted).tolist()))
    return findings


def temperature_findings(readings: Readings, is_observed: bool = True) -> Iterator[Finding]:
    """A forecast has its course only at an issue, so here it is held against the records alone."""
    value = readings.value
    wrong = (value < limits.COLDEST) | (value > limits.HOTTEST)
    if wrong.any():
        first, last = np.flatnonzero(wrong)[[0, -1]]
        detail = f"such as {value[first]:g} °C, which forecasts leave out or repair; check temperature_unit"
        yield _over(readings, "temperature", first, last + 1, detail)._replace(readings=int(wrong.sum()))
    if is_observed and can_be_checked(readings):
        checked = check_temperature_readings(readings)
        for begin, end in _runs(checked.distrusted & ~wrong):
            detail = f"{value[begin]:g} °C does not follow from the hours before, and forecasts leave it out"
            yield _over(readings, "temperature", begin, end, detail)


def gaps(readings: Readings) -> Iterator[Finding]:
    ends = readings.start + readings.seconds
    for i in np.flatnonzero(readings.start[1:] - ends[:-1] >= readings.seconds[:-1] / 2):
        missing = max(round((readings.start[i + 1] - ends[i]) / readings.seconds[i]), 1)
        yield Finding("gap", int(ends[i]), int(readings.start[i + 1]), missing, "no readings")


def future_zeros(load: Readings, written: int) -> Flags:
    """The closing zeros of intervals that had not ended when their file was `written`."""
    closing = np.logical_and.accumulate(load.value[::-1] == 0)[::-1]
    return closing & (load.start + load.seconds > written)


def _load_finding(checked: CheckedReadings, begin: int, end: int) -> Finding | None:
    """Names the kind of a run of distrusted readings."""
    load, cells = checked.readings, checked.cells[begin:end]
    values, expected = load.value[begin:end], np.nan_to_num(checked.expected[begin:end])
    kind = checked.verdicts.faults[int(cells[0]) // HOURS].kind
    if cells[-1] - cells[0] < limits.SPIKE_HOURS and kind not in ("stuck", "copy") and end < len(load.value):
        apart = np.abs(values - expected)
        first, last = np.flatnonzero(apart >= limits.SUSPICIOUS * apart.max())[[0, -1]]
        detail = f"{values[first]:g} where about {expected[first]:.3g} was expected"
        return _over(load, "spike", begin + first, begin + last + 1, detail)
    ratio = np.abs(values).sum() / max(np.abs(expected).sum(), 1e-300)
    # Unlike a dead meter's, the curve in another unit keeps its shape.
    keeps_shape = (
        np.ptp(values) > 0
        and np.ptp(expected) > 0
        and np.corrcoef(values, expected)[0, 1] > limits.SUSPICIOUS
    )
    if keeps_shape and not 1 / limits.UNIT_FOUND_FACTOR < ratio < limits.UNIT_FOUND_FACTOR:
        return _over(load, "unit", begin, begin + 1, f"the level is multiplied by {ratio:.3g}")
    if end == len(load.value) and not values.any():
        return _over(load, "closing_zeros", begin, end, "a dead meter, or rows that were still to come")
    if ratio < 1 / limits.GREATEST_REAL_FACTOR:
        return _over(load, "dead", begin, end, "readings at or near zero")
    if kind == "stuck":
        first = begin - (begin > 0 and load.value[begin - 1] == values[0])
        return _over(load, "stuck", first, end, f"every reading is {values[-1]:g}")
    return (
        _over(load, "copy", begin, end, "the readings are those of an earlier day")
        if kind == "copy"
        else None
    )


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
    steady = _runs(np.diff(load.seconds) == 0, at_least=STEADY_READINGS)[:, 0]
    for before, i in pairwise(steady):
        old, new = load.seconds[before] / 60, load.seconds[i] / 60
        if old != new:
            yield _over(load, "step", i, i + 1, f"the step changes from {old:g} to {new:g} minutes")
