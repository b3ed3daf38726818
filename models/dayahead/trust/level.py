"""Takes a sudden, lasting change of level out of the load that predictors read.

They would otherwise hold the new days against the old weeks, and need a week to follow. Their predictions
are put back on the new level. The correction fades, as slowly as any load may drift.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from models.arrays import median_present
from models.dayahead.inputs.timeline import Timeline
from models.types import Floats, Ints

FADING_DAYS = 120
# Beyond this change in the logarithm, the load is another one rather than more or less of the same.
LARGEST_SHIFT = 0.7


class Shift(NamedTuple):
    """From the cell `begin`, and to before `end` if it was undone, the load's logarithm was off by `size`."""

    begin: int
    size: float
    end: int | None = None


def confirmed(shifts: Iterable[Shift], load: Timeline) -> Iterator[Shift]:
    """Those that also took the load away from its last weeks, rather than back to them.

    A share of the load means little for one that comes near zero, so that has none.
    """
    cells, week = load.values.reshape(-1), 7 * load.slots
    for shift in shifts:
        known = np.arange(
            shift.begin, min(shift.begin + load.slots - (shift.begin + load.gap) % load.slots, len(cells))
        )
        if shift.begin >= week and np.fmin.reduce(cells[max(shift.begin - 2 * week, 0) : known[-1] + 1]) > 0:
            recent, older = (
                _away(cells, known, week * weeks) / shift.size for weeks in np.arange(1, 7).reshape(2, 3)
            )
            # Older weeks tell the end of a long shutdown. The season has moved since, so less is asked.
            if recent > 0.6 and not older < 0.3:
                yield shift


def _away(cells: Floats, known: Ints, lags: Ints) -> float:
    """The logarithm of the `known` cells over the same ones earlier; NaN without any."""
    earlier = np.where(known[:, None] >= lags, cells[np.maximum(known[:, None] - lags, 0)], np.nan)
    return float(median_present(np.log(cells[known] / np.maximum(median_present(earlier), 1e-100))))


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
