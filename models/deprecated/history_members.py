"""Members that a predictor's `History` was released with, and that now lie elsewhere or have lost their job."""

from typing import Any, NamedTuple

import numpy as np

from models.arrays import soft_log
from models.types import Floats, Ints


class Disturbance(NamedTuple):
    """The cells from `begin` to before `end`, in which the load's logarithm was off by `size`."""

    begin: int
    end: int
    size: float


def disturbances_of(verdicts: Any, segments: Any) -> list[Disturbance]:
    return [
        Disturbance(
            segments.cell(row, fault.begin),
            segments.cell(row, fault.end),
            float(soft_log(np.array(1 + fault.excess / (abs(fault.expected) or 1)))),
        )
        for row, fault in verdicts.faults.items()
    ]


def _of_past(name: str, now: str = "") -> Any:
    return property(lambda history: getattr(history.past, now or name), doc=f"Use `past.{now or name}`.")


class ReleasedMembers:
    readings, holes, delay = _of_past("readings"), _of_past("holes"), _of_past("delay")
    factors, factor_at_issue = _of_past("factors"), _of_past("factor_at_issue")
    from_load = _of_past("from_load", "derived")

    @property
    def disturbances(self: Any) -> list[Disturbance]:
        """Use `past.verdicts`."""
        return disturbances_of(self.past.verdicts, self.load.cut)

    def set_aside_for(self: Any, row: int) -> list[Disturbance]:
        """Use `past.verdicts`."""
        end = row * self.slots - self.load.gap
        return [each for each in self.disturbances if end - self.slots <= each.begin < end]

    @property
    def day_sums(self: Any) -> Floats:
        """Use `models.dayahead.learning.fingerprint.day_sums`."""
        from models.dayahead.learning.fingerprint import day_sums

        return day_sums(self)

    def late(self: Any, rows: Ints) -> Ints:
        """Use `models.dayahead.inputs.record.late_slots`."""
        from models.dayahead.inputs.record import late_slots

        return late_slots(self, rows)
