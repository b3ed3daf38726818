"""Finds values that are too much like earlier ones: a stuck meter, or a day that was sent again.

Such a day is often no surprise at all, so the general check misses it. Tables are [day, hour].
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from models.arrays import any_in_row, previous_rows, previous_sums
from models.checks import limits
from models.checks.causes import steps_of
from models.checks.limits import Limits
from models.types import Flags, Floats

# Any odd number with well-mixed bits.
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def repeats(values: Floats, own: Limits, since: int = 0) -> tuple[Flags, Flags]:
    """The hours that are stuck, and those that are copies. Those before the day `since` may be left out.

    Repeats are ordinary for a solar park's nights, a plant's weekends and a coarse meter. So a run counts
    only where it is much longer than the input's earlier days have. Copies of the day and of the week before
    have habits of their own, since coarse values often equal some older ones by chance.
    """
    nothing, came = np.zeros(values.shape, bool), any_in_row(np.isfinite(values))
    if own.stuck_hours == np.inf:
        return nothing, nothing

    def unusual(find: Callable[[Floats], Flags], reach: int, fewest: float, must_move: bool = True) -> Flags:
        def runs(first: int) -> Floats:
            begin = max(first - reach, 0)
            # Hours at rest are like those of other days without being a copy.
            moving = steps_of(values[max(first - 1, 0) :])[bool(first) :] != 0 if must_move else None
            return _run_lengths(find(values[begin:])[first - begin :], fewest, moving)

        # The habit of the earlier days matters only if there is a long run to judge.
        return _unusual(runs(0), came, fewest) if not since or runs(since).max() >= fewest else nothing

    copies = [unusual(partial(_same_as, days_back=back), back, own.copied_hours) for back in (1, 7)]
    older = unusual(partial(_seen_before, length=own.copied_hours), limits.SEEN_DAYS, own.copied_hours)
    return unusual(lambda days: steps_of(days) == 0, 1, own.stuck_hours, False), copies[0] | copies[1] | older


def _unusual(runs: Floats, came: Flags, fewest: float) -> Flags:
    """The hours whose run is too long for the habit of the days before."""
    longest, whole_day = runs.max(axis=1), runs.shape[1] - 1
    found, rows = np.zeros(runs.shape, bool), np.flatnonzero(longest >= fewest)
    if not len(rows):
        return found
    # Whole days running count once, unless the input has been so from its start or for very long.
    place = np.arange(len(runs))
    began = np.maximum.accumulate(np.where(longest >= whole_day, 0, place + 1))
    is_new = began > came.argmax() + limits.FEWEST_USUAL_DAYS
    counts = came & ~(is_new & (place > began) & (place - began < limits.LONGEST_DEAD_DAYS))
    days = previous_sums(counts, limits.TAIL_DAYS)[rows].astype(int)
    earlier = previous_rows(longest * counts, limits.TAIL_DAYS)[rows]
    earlier[np.isnan(earlier)] = 0
    earlier.sort(axis=1)
    habit = earlier[np.arange(len(rows)), -2 - days // limits.DAYS_PER_EXCEPTION]
    # However long its usual runs, an input that never rests for a whole day has stopped when it does.
    most = np.maximum(whole_day, habit + limits.BEYOND_HABIT_HOURS)
    limit = np.maximum(np.minimum(limits.BEYOND_TAIL * habit + 1, most), fewest)
    found[rows] = (runs[rows] >= limit[:, None]) & (days >= limits.FEWEST_USUAL_DAYS)[:, None]
    return found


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


def _run_lengths(flags: Flags, fewest: float, moving: Flags | None = None) -> Floats:
    """For each flag, the length of its run. Runs end with their day, since the next one is not known yet.

    Days with far fewer flags than `fewest` are passed over. With `moving`, a run counts only if a good
    part of it is flagged there too.

    >>> _run_lengths(np.array([[True, False, True, True], [True, True, False, False]]), 3).tolist()
    [[1.0, 0.0, 2.0, 2.0], [2.0, 2.0, 0.0, 0.0]]
    """
    lengths, rows = np.zeros(flags.shape), np.flatnonzero(np.count_nonzero(flags, axis=1) >= fewest / 2)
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
