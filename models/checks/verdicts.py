"""What a check says of an input."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from models.arrays import read_only
from models.checks import limits
from models.types import Flags, Floats

Kind = Literal["level", "shape", "timing", "stretch", "stray", "stuck", "copy", "impossible", "unit", "guess"]

# How to bring a temperature to degrees Celsius, by what it looks like.
TEMPERATURE_UNITS: dict[str, Callable[[Floats], Floats]] = {
    "°F": lambda value: (value - 32) / 1.8,
    "°F converted twice": lambda value: 1.8 * value + 32,
    "kelvin": lambda value: value - 273.15,
}


class Fault(NamedTuple):
    """In one day's hours from `begin` to before `end`, the input was not as expected.

    It was `excess` above the `expected` on average, and its distance from that was `times` the usual one.
    The same fault has lasted `since` that day. `unit` names one of `TEMPERATURE_UNITS`, if that cures it.
    One that is too slight to be sure of is only reported, since leaving out sound data costs more.
    """

    kind: Kind
    begin: int
    end: int
    excess: float
    expected: float
    times: float
    since: int
    unit: str = ""
    is_set_aside: bool = True

    def converted(self, values: Floats) -> Floats:
        return TEMPERATURE_UNITS[self.unit](values)


class Change(NamedTuple):
    """A `fault` that lasted. It is believed from the day `row`, to `until_hour` on `until` if undone.

    The input is then `factor` times what it was. That is one if its shape changed rather than its level.
    """

    fault: Fault
    row: int
    factor: float
    is_unit: bool = False
    is_declared: bool = False
    until: int | None = None
    until_hour: int = 0


@dataclass(frozen=True)
class Verdicts:
    """Tables are [day, hour]. `usual` [day] is an hour's usual distance from the `expected` on such a day.

    `expected` is NaN on the days whose verdicts were carried over from an earlier run.
    """

    distrusted: Flags
    expected: Floats
    usual: Floats
    faults: Mapping[int, Fault]
    changes: Sequence[Change]

    def __post_init__(self) -> None:
        for table in (self.distrusted, self.expected, self.usual):
            read_only(table)

    def trusted(self, table: Floats) -> Floats:
        """The judged days [day, hour or slot] in their right unit, with NaN where they are distrusted."""
        table = np.where(self.distrusted.repeat(table.shape[1] // self.distrusted.shape[1], 1), np.nan, table)
        for row, fault in self.faults.items():
            if fault.unit:
                table[row] = fault.converted(table[row])
        return table

    def followed_from(self, change: Change) -> int:
        """A unit's jump is followed only if it outlasts the days before it, which were then the odd ones."""
        if not change.is_unit:
            return change.row
        before = int(np.isfinite(self.usual[: change.fault.since]).sum())
        return max(change.fault.since + min(before + 1, limits.UNIT_DAYS), change.row)

    def reported(self, row: int) -> list[Change]:
        """The changes that are still in doubt on this day. One that was undone has been learned from too."""
        return [
            each
            for each in self.changes
            if each.row <= row < self.followed_from(each) + limits.REPORTED_DAYS
            and not each.is_declared
            and not (each.is_unit and each.until is not None and each.until <= row)
        ]
