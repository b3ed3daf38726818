"""Takes a sudden, lasting change of level out of the load that predictors read.

They would otherwise hold the new days against the old weeks, and need a week to follow. Their predictions
are put back on the new level. The correction fades, as slowly as any load may drift.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from models.types import Floats

FADING_DAYS = 120
# Beyond this change in the logarithm, the load is another one rather than more or less of the same.
LARGEST_SHIFT = 0.7


class Shift(NamedTuple):
    """From the cell `begin`, and to before `end` if it was undone, the load's logarithm was off by `size`."""

    begin: int
    size: float
    end: int | None = None


def level_factors(shifts: Iterable[Shift], shape: tuple[int, ...]) -> Floats:
    """[day, slot]: the load over what it would have been without the shifts.

    >>> level_factors([Shift(1, np.log(0.8), 3)], (1, 4)).round(2).tolist()
    [[1.0, 0.8, 0.8, 1.0]]
    """
    logs, fading = np.zeros(np.prod(shape)), np.linspace(1, 0, FADING_DAYS * shape[1])
    for begin, size, end in shifts:
        if abs(size) < LARGEST_SHIFT:
            own = logs[begin:end][: len(fading)]
            own += size * fading[: len(own)]
    return np.exp(logs).reshape(shape)
