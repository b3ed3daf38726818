"""Lets a predictor solve for its whole history every four weeks, and keep the solution between nights.

A solution is only a cache: it follows from the fit, the date and the days that it covers. It is kept with the
fingerprint of those days, so a corrected reading has it solved again, and nothing carried can drift.
"""

from collections.abc import Callable, Iterator
from typing import Any, NotRequired, TypedDict

import numpy as np

from models.carry import SETTLING_DAYS
from models.dayahead.inputs.history import History
from models.dayahead.learning.fingerprint import of_days
from models.types import Flags, Floats, Ints

SOLVING_DAYS = 28


class Kept(TypedDict):
    gap: int
    checksum: Floats
    solution: Any


class Solvable(TypedDict):
    since: int  # the first training day, as an ordinal
    kept: NotRequired[list[Kept]]


def solutions(
    history: History, rows: Ints, known: Ints, state: Solvable, solve: Callable[[Ints], list[Any]]
) -> Iterator[tuple[Flags, int, Any]]:
    """Which `rows` share a solution, how many of the `known` training rows it covers, and the solution.

    `solve` gives one for each count of training rows. The last is left in `state`.
    """
    solved_at = rows - (history.calendar.ordinal[rows] + history.turn) % SOLVING_DAYS
    covered = np.searchsorted(known, solved_at - history.load.lag - SETTLING_DAYS, side="right").clip(1)
    counts, kept = np.unique(covered), state.get("kept", [])
    checksum, gap = of_days(history, known[: counts[-1]]), history.load.gap
    found = [each["solution"] for each in kept if each["gap"] == gap and _agree(each["checksum"], checksum)]
    if len(counts) > 1 or not found:
        found = solve(counts)
        # The night after a late meter's should find the usual solution still there.
        usual = [each for each in kept[:1] if each["gap"] < gap]
        state["kept"] = [*usual, Kept(gap=gap, checksum=checksum, solution=found[-1])]
    for count, solution in zip(counts.tolist(), found, strict=True):
        yield covered == count, count, solution


def _agree(then: Floats, now: Floats) -> bool:
    return then.shape == now.shape and np.allclose(then, now, rtol=1e-11, atol=0)
