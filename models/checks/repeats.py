"""Finds values that are too much like earlier ones: a stuck meter, or a day that was sent again.

Such a day is often no surprise at all, so the general check misses it. Tables are [day, hour].
"""

import numpy as np

from models.checks import limits
from models.checks.limits import Limits
from models.types import Flags, Floats

# Any odd number with well-mixed bits.
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Repeats:
    """Repeats are ordinary for a solar park's nights, a plant's weekends and a coarse meter.

    So a day fails only where it has many more than the input's earlier days have. Copies of the day and of
    the week before have habits of their own, since coarse values often equal some older ones by chance.
    """

    def __init__(self, values: Floats, own: Limits) -> None:
        stuck = np.diff(values.reshape(-1), prepend=np.nan).reshape(values.shape) == 0
        copies = [_same_as(values, 1), _same_as(values, 7), _seen_before(values, own.copied_hours)]
        # [kind, day, hour]. Hours at rest are like those of other days without being a copy.
        self._runs = np.array([_run_lengths(stuck), *(_run_lengths(each, ~stuck) for each in copies)])
        self._hours = self._runs.max(axis=2).T
        self._fewest = np.array([own.stuck_hours, *[own.copied_hours] * len(copies)])
        self._counts = np.isfinite(values).any(axis=1)
        self.candidates: Flags = (self._hours >= self._fewest).any(axis=1)

    def of(self, row: int) -> tuple[Flags, Flags]:
        """[hour]: those that are stuck, and those that are copies."""
        earlier, hours = slice(max(row - limits.TAIL_DAYS, 0), row), self._runs.shape[2]
        days = self._hours[earlier][self._counts[earlier]]
        if not self.candidates[row] or len(days) < limits.FEWEST_USUAL_DAYS:
            return np.zeros(hours, bool), np.zeros(hours, bool)
        habit = np.sort(days, axis=0)[-2 - len(days) // limits.DAYS_PER_EXCEPTION]
        # However long its usual runs, an input that never rests for a whole day has stopped when it does.
        most = np.maximum(hours - 1, habit + limits.BEYOND_HABIT_HOURS)
        limit = np.maximum(np.minimum(limits.BEYOND_TAIL * habit + 1, most), self._fewest)
        found = self._runs[:, row] >= limit[:, None]
        return found[0], found[1:].any(axis=0)

    def forget(self, row: int) -> None:
        """A fault counts once towards the habit, however long it lasts."""
        self._counts[row] = False


def _same_as(values: Floats, days_back: int) -> Flags:
    same = np.zeros(values.shape, bool)
    same[days_back:] = values[days_back:] == values[:-days_back]
    return same


def _seen_before(values: Floats, length: int) -> Flags:
    """The hours in a run of `length` values that an earlier day had too, at whatever time."""
    bits = np.ascontiguousarray(values).view(np.uint64)
    runs = max(values.shape[1] - length + 1, 0)
    keys, whole = np.zeros((len(values), runs), np.uint64), np.ones((len(values), runs), bool)
    for hour in range(length):
        keys = (keys ^ (keys >> np.uint64(29))) * _MIXER + bits[:, hour : hour + runs]
        whole &= np.isfinite(values[:, hour : hour + runs])
    seen, ordered = np.zeros(values.shape, bool), np.sort(keys[whole])
    if len(twice := ordered[1:][ordered[1:] == ordered[:-1]]):
        rows, hours = np.nonzero(np.isin(keys, twice) & whole)
        order = np.argsort(keys[rows, hours], kind="stable")
        rows, hours, own = rows[order], hours[order], keys[rows, hours][order]
        again = np.append(False, (own[1:] == own[:-1]) & (np.diff(rows) <= limits.SEEN_DAYS))
        seen[rows[again, None], hours[again, None] + np.arange(length)] = True
    return seen


def _run_lengths(flags: Flags, moving: Flags | None = None) -> Floats:
    """For each flag, the length of its run. Runs end with their day, since the next one is not known yet.

    With `moving`, a run counts only if a good part of it is flagged there too.

    >>> _run_lengths(np.array([[True, False, True, True], [True, True, False, False]])).tolist()
    [[1.0, 0.0, 2.0, 2.0], [2.0, 2.0, 0.0, 0.0]]
    """
    lengths, rows = np.zeros(flags.shape), np.flatnonzero(flags.sum(axis=1) > 1)
    own = np.pad(flags[rows], ((0, 0), (1, 0))).reshape(-1)
    run = np.cumsum(~own)
    sizes = np.bincount(run, own)
    if moving is not None:
        sizes *= (
            np.bincount(run, own & np.pad(moving[rows], ((0, 0), (1, 0))).reshape(-1))
            >= limits.MOVING_SHARE * sizes
        )
    lengths[rows] = (sizes[run] * own).reshape(len(rows), flags.shape[1] + 1)[:, 1:]
    return lengths
