"""What a check is told about an input, and one day as it is being judged."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models.arrays import mean_present
from models.checks.expectation import Expected
from models.checks.limits import Limits
from models.checks.surprise import FIRST_STEP, Gauge, unexpected_steps
from models.checks.verdicts import Fault, Kind
from models.types import Flags, Floats


@dataclass(frozen=True)
class Rules:
    """What differs between kinds of input."""

    limits: Limits
    # A temperature has physical limits and known other units. It arrives hour by hour, so a day without a
    # leap is believed however far it goes.
    is_temperature: bool = False
    # Whether a lasting change may be a multiple of the earlier values, as a load's is.
    scales: bool = False
    # Given the values seen before, whether those of a surprising day are still to be believed.
    is_familiar: Callable[[Floats, Floats], bool] | None = None
    # Whether it may stay at zero, or at an end of its range, for longer than ever before.
    may_rest: bool = False


class Context(NamedTuple):
    """What else is known of one input's days."""

    midnight: int = 0  # the hour of each at which the calendar's day begins
    declared: Flags | None = None  # [day]: those on which a change is followed at once
    second_opinion: Floats | None = None  # [day, hour]: the same values by another source, where it has any
    withheld: Flags | None = None  # [day]: those whose values the caller holds against the expected itself


class Day(NamedTuple):
    """`usual` and `limit` are the gauge's for this day."""

    row: int
    values: Floats
    expected: Expected
    usual: Floats
    limit: Floats
    gauge: Gauge
    second_opinion: Floats | float = np.nan

    @property
    def present(self) -> Flags:
        return np.isfinite(self.values)

    @property
    def follows_on(self) -> bool:
        """Whether the step into the day is known, so that a leap at its start would show."""
        return bool(np.isfinite(self.expected.before[0] + self.values[0]))

    @property
    def departure(self) -> Floats:
        return self.values - self.expected.values[0]

    @property
    def distance(self) -> float:
        return float(mean_present(np.abs(self.departure)))

    @property
    def swing(self) -> float:
        """The distance that is left when the level is put right."""
        return self.having(self.values - mean_present(self.departure)).distance

    @property
    def usual_distance(self) -> float:
        return float(self.usual[:FIRST_STEP].sum() * self.expected.scale[0])

    @property
    def sure_distance(self) -> float:
        return self.gauge.limits.sure_distance * float(self.expected.scale[0])

    @property
    def midnight_leap(self) -> float:
        """The unexpected step at the hour when files begin, in the input's unit."""
        steps = unexpected_steps(self.values[None], self.expected)[0, self.gauge.midnight]
        return float(np.nansum(steps) * self.expected.scale[0])

    def surprise(self) -> Floats:
        """[`Measure`] as shares of their limits, so that the day fails where one is above one."""
        return self.gauge.again(self.values, self.expected, self.usual) / self.limit

    def having(self, values: Floats) -> "Day":
        return self._replace(values=values)

    def without(self, hours: Flags) -> "Day":
        return self.having(np.where(hours, np.nan, self.values))

    def fault(self, kind: Kind, hours: Flags) -> Fault:
        own, (begin, last) = self.without(~hours), np.flatnonzero(hours)[[0, -1]].tolist()
        excess, expected = (
            float(mean_present(each[hours])) for each in (own.departure, own.expected.values[0])
        )
        return Fault(kind, begin, last + 1, excess, expected, own.distance / self.usual_distance, self.row)
