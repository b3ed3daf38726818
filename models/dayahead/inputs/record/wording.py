"""Puts a check's verdicts into words: which input, how great the surprise, and the ways out."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from models.checks import limits
from models.checks.verdicts import Change, Fault, Verdicts
from models.checks.weather import TEMPERATURES
from models.clock import DayGrid, utc_stamps
from models.dayahead.inputs.data import WeatherKey

UNDO = "If a wrong file brought it, run `premonn undo FILE`"
SHIFT = "If the change is real, declare a `shift` event"
UNIT = "If its unit changed, set `unit` on its source"


class Subject(NamedTuple):
    """An input in `words`, with its verdicts. `cell` gives the grid's cell of a judged day's hour."""

    words: str
    verdicts: Verdicts
    grid: DayGrid
    cell: Callable[[int, int], int]
    is_temperature: bool = False
    is_load: bool = False

    def span(self, row: int, fault: Fault) -> tuple[int, int]:
        """From when to when the fault lasted, in epoch seconds."""
        cells, starts = self.grid.cells, self.grid.starts
        begin = min(int(np.argmax(cells >= self.cell(row, fault.begin))), len(starts) - 1)
        last = len(cells) - 1 - int(np.argmax(cells[::-1] < self.cell(row, fault.end)))
        return int(starts[begin]), int(starts[max(last, begin)]) + 60 * self.grid.step_minutes

    def fault_note(self, row: int) -> str:
        return f"{self.words} {self.what_happened(row)}"

    def what_happened(self, row: int) -> str:
        fault = self.verdicts.faults[row]
        if fault.unit:
            return f"looks like {fault.unit}, and was converted: check its temperature_unit"
        since, until = self._local(*self.span(row, fault))
        ending = f"{until:%R}" if until - since < pd.Timedelta(hours=23) else f"{until:%F %R}"
        outcome = "and was set aside" if fault.is_set_aside else "but was used, since that may be real"
        return f"{self._how(fault)} from {since:%F %R} to {ending}, {outcome}. {self._ways_out(fault)}"

    def change_note(self, change: Change, row: int) -> str:
        (since,) = self._local(self.span(change.fault.since, change.fault._replace(begin=12, end=24))[0])
        how = self._how(change.fault) if change.factor == 1 else f"went to {_factor(change.factor)} its level"
        if row < self.verdicts.followed_from(change):
            said = "which is a unit's factor, so the forecast stays on the earlier level"
            return f"{self.words} {how} around {since:%F}, {said}. {UNIT}. {UNDO}. {SHIFT}"
        if change.until is not None and change.until <= row:
            back = "has come back, but those days were learned from"
            return f"{self.words} {how} around {since:%F} and {back}. {UNDO}"
        ways = f"{UNDO}. {SHIFT}" if self.is_load else UNDO
        return f"{self.words} {how} around {since:%F}, which has lasted and is now followed. {ways}"

    def _how(self, fault: Fault) -> str:
        size = f" ({fault.times:,.{int(fault.times < 10)}f} times its usual surprise)" * bool(
            np.isfinite(fault.times)
        )
        if fault.kind == "impossible":
            return "had stray values, beyond any weather on record,"
        if fault.kind in ("stuck", "copy"):
            return "was stuck at one value" if fault.kind == "stuck" else "was a copy of an earlier day"
        if fault.kind == "timing":
            return f"seemed to be on another clock{size}"
        if fault.kind == "shape" or not np.isfinite(fault.excess):
            return f"had another shape than was expected{size}"
        way, ratio = "above" if fault.excess > 0 else "below", _ratio(fault)
        if self.is_temperature:
            amount = f"{abs(fault.excess):.1f} °C {way}"
        elif not np.isfinite(ratio):
            amount = f"{abs(fault.excess):.3g} {way}"
        else:
            amount = f"{abs(ratio - 1):.0%} {way}" if 0.3 < ratio < 3 else _factor(ratio)
        if fault.kind == "stray":
            return f"had stray values, {amount} what was expected{size},"
        without = ", with its adjustment taken out," * (fault.kind == "guess")
        return f"was{without} {amount} what was expected{size}"

    def _ways_out(self, fault: Fault) -> str:
        if fault.kind == "guess":
            return "Correct the event's amount"
        if fault.kind == "timing":
            return f"Check the time zone of its source. {UNDO}"
        if not self.is_load or fault.kind in ("stuck", "copy"):
            return UNDO
        is_large = not 1 / limits.UNIT_HINT_FACTOR < _ratio(fault) < limits.UNIT_HINT_FACTOR
        return ". ".join([UNDO, SHIFT, *[UNIT] * is_large])

    def _local(self, *seconds: int) -> pd.DatetimeIndex:
        return utc_stamps(np.array(seconds)).tz_convert(self.grid.timezone)


def weather_name(role: str, key: WeatherKey) -> str:
    """
    >>> weather_name("observed", ("temperature", "airport")), weather_name("forecast", ("wind", ""))
    ('observed temperature@airport', 'forecast wind')
    """
    return f"{role} {'@'.join(filter(None, key))}"


def weather_subject(
    pattern: str, key: WeatherKey, verdicts: Verdicts, grid: DayGrid, cell: Callable[[int, int], int]
) -> Subject:
    """The variable takes the place of the braces in `pattern`."""
    variable, station = key
    words = f"the {pattern.format(variable)}" + f' at "{station}"' * bool(station)
    return Subject(words, verdicts, grid, cell, is_temperature=variable in TEMPERATURES)


def _ratio(fault: Fault) -> float:
    return 1 + fault.excess / fault.expected if fault.expected > 0 else np.nan


def _factor(factor: float) -> str:
    """
    >>> [_factor(each) for each in (1000.0, 0.1, 0.8)]
    ['1,000 times', '0.1 times', '0.8 times']
    """
    return f"{factor:,.0f} times" if abs(factor) >= 100 else f"{factor:.3g} times"
