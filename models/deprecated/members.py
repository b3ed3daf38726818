"""Mixins with the members that today's classes were released with, and that have moved or lost their job."""

from dataclasses import replace
from enum import IntFlag
from typing import Any, NamedTuple

import numpy as np

from models.arrays import soft_log
from models.checks import limits
from models.checks.segments import Segments
from models.checks.verdicts import Verdicts
from models.dayahead.inputs.timeline import Timeline
from models.deprecated.marks import deprecated, warn
from models.types import Flags, Floats, Ints

_RECORD = "the record of inputs, models.dayahead.inputs.record.Record"


class Disturbance(NamedTuple):
    """The cells from `begin` to before `end`, in which the load's logarithm was off by `size`."""

    begin: int
    end: int
    size: float


class Fault(IntFlag):
    """What was wrong with a day's weather forecast."""

    NONE = 0
    FAHRENHEIT = 1
    CONVERTED_TWICE = 2
    KELVIN = 4
    STRAY = 8
    ABSURD = 16


UNIT_FAULTS = {"°F": Fault.FAHRENHEIT, "°F converted twice": Fault.CONVERTED_TWICE, "kelvin": Fault.KELVIN}


def disturbances_of(verdicts: Verdicts, segments: Segments) -> list[Disturbance]:
    """The faults that were set aside."""
    return [
        Disturbance(
            segments.cell(row, fault.begin),
            segments.cell(row, fault.end),
            float(soft_log(np.array(1 + fault.excess / (abs(fault.expected) or 1)))),
        )
        for row, fault in verdicts.faults.items()
        if fault.is_set_aside
    ]


def faults_of(verdicts: Verdicts) -> Ints:
    """Each row's `Fault`. A forecast is absurd when most of its hours are set aside."""
    share = verdicts.distrusted.mean(axis=1)
    faults = np.select([share > 0.5, share > 0], [Fault.ABSURD, Fault.STRAY], Fault.NONE)
    for row, fault in verdicts.faults.items():
        faults[row] |= UNIT_FAULTS.get(fault.unit, Fault.NONE)
    return faults


def _of_past(name: str, now: str = "") -> Any:
    def get(history: Any) -> Any:
        warn(name, f"history.past.{now or name}")
        return getattr(history.past, now or name)

    return property(get)


class ReleasedMembers:
    """Of `History`."""

    readings, holes, delay = _of_past("readings"), _of_past("holes"), _of_past("delay")
    factors, factor_at_issue = _of_past("factors"), _of_past("factor_at_issue")
    from_load = _of_past("from_load", "derived")

    @property
    @deprecated("history.past.verdicts")
    def disturbances(self: Any) -> list[Disturbance]:
        return disturbances_of(self.past.verdicts, self.load.cut)

    @deprecated("history.past.verdicts")
    def set_aside_for(self: Any, row: int) -> list[Disturbance]:
        end = row * self.slots - self.load.gap
        found = disturbances_of(self.past.verdicts, self.load.cut)
        return [each for each in found if end - self.slots <= each.begin < end]

    @property
    @deprecated("models.dayahead.learning.fingerprint.day_sums")
    def day_sums(self: Any) -> Floats:
        from models.dayahead.learning.fingerprint import day_sums

        return day_sums(self)

    @deprecated("models.dayahead.inputs.record.late_slots")
    def late(self: Any, rows: Ints) -> Ints:
        from models.dayahead.inputs.record import late_slots

        return late_slots(self, rows)


class ReleasedForecastsMembers:
    @property
    @deprecated("vendor.verdicts")
    def faults(self: Any) -> Ints:
        return faults_of(self.verdicts) if self.verdicts else np.zeros(len(self.checked[0]), int)


class ReleasedStationMembers:
    @deprecated(_RECORD)
    def is_overdue(self: Any, rows: Ints) -> Flags:
        """Whether a forecast was to be expected, or the last days before the issue went unobserved."""
        return _is_overdue(self, rows)


class ReleasedWeatherMembers:
    @deprecated(_RECORD)
    def is_overdue(self: Any, rows: Ints) -> Flags:
        """Whether that is so of all temperatures, or without any of all variables."""
        stations = [_is_overdue(self.variables[key], rows) for key in self.temperatures or self.variables]
        return np.all([np.ones(len(rows), bool), *stations], axis=0)


class ReleasedCombinationMembers:
    @deprecated("numpy.clip on its forecast and quantiles")
    def within(self: Any, low: Floats, high: Floats) -> Any:
        return replace(self, forecast=self.forecast.clip(low, high), quantiles=self.quantiles.clip(low, high))


def _is_overdue(station: Any, rows: Ints) -> Flags:
    recent = Timeline(station.as_it_came, station.past.gap).latest(
        rows, limits.SILENT_DAYS * station.past.slots
    )
    return np.isnan(recent).all(axis=1) | np.logical_or.accumulate(station.offered)[rows] & bool(
        station.vendor
    )
