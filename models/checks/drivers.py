"""Checks what is announced ahead, a driver or an outside forecast, against its own earlier weeks."""

import numpy as np

from models.checks import limits
from models.checks.causes import Foreseen
from models.checks.expectation import OwnPast
from models.checks.judge import judge
from models.checks.load import WEEKS_BEFORE
from models.checks.rules import Context, Rules
from models.checks.segments import hourly_means
from models.checks.verdicts import Verdicts
from models.types import Floats


def _seen_before(seen: Floats, values: Floats) -> bool:
    """A plan is there to tell what is new. So any order of values that it has had before is believed."""
    if not len(seen) or not np.ptp(seen):
        return True
    known = np.unique(np.append(seen, 0))
    place = np.searchsorted(known, values).clip(1, len(known) - 1)
    apart = np.minimum(np.abs(values - known[place - 1]), np.abs(values - known[place]))
    return bool(apart.max() <= limits.NEAR_SEEN * np.ptp(known))


DRIVER = Rules(limits.OTHER, is_familiar=_seen_before, may_rest=True)


def check_driver(given: Floats) -> Verdicts:
    """Judges the table [day, slot] by day and hour."""
    values = hourly_means(given)
    expectation = OwnPast(
        values, np.ones(values.shape, bool), WEEKS_BEFORE, Foreseen.nothing(*values.shape), None
    )
    return judge(values, expectation, DRIVER, Context())
