"""Finds readings that must not be learned from, and fills holes.

Tables are [segment, slot], where a segment runs from one issue's last known reading to the next one's.
Each result depends on its own and earlier segments only, so no issue sees anything from its future.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from models.arrays import mean_present, median_present, previous_rows
from models.types import Flags, Floats

# A meter that stays flat for longer than this is believed.
LONGEST_DEAD_DAYS = 60
STUCK_HOURS = 3
# The share of a deviation from the usual profile that is left after an hour without readings.
HOURLY_PERSISTENCE = 0.98


def suspect(load: Floats) -> Flags:
    """Spikes, outages, and stuck or dead meters."""
    dead = _dead(np.fmax.reduce(load, axis=1) - np.fmin.reduce(load, axis=1))[:, None]
    # A dead meter's days must not become the standard by which its return is judged.
    alive = np.where(dead, np.nan, load)
    return dead | _out_of_range(alive) | _spikes(alive) | _stuck(load)


def _out_of_range(load: Floats) -> Flags:
    highs, lows = np.fmax.reduce(load, axis=1), np.fmin.reduce(load, axis=1)
    # The third most extreme day of a fortnight: a lasting new level is believed from its fourth day.
    high = -np.sort(-previous_rows(highs, 14), axis=1)[:, 2:3]
    low = np.sort(previous_rows(lows, 14), axis=1)[:, 2:3]
    width = np.maximum(high - low, 0.4 * np.maximum(np.abs(high), np.abs(low)))
    outage = (low > 0.25 * high) & (high > 0) & (load < 0.25 * low)
    judged = (width > 0) & (np.isfinite(previous_rows(highs, 14)).sum(axis=1, keepdims=True) >= 7)
    return judged & ((load > high + 2 * width) | (load < low - width) | outage)


def _spikes(load: Floats) -> Flags:
    def against_neighbours(values: Floats) -> Floats:
        padded = np.pad(values, ((0, 0), (2, 2)), mode="reflect")
        return np.abs(values - median_present(sliding_window_view(padded, 5, axis=1)))

    # A sharp feature that comes daily, such as ripple-controlled heating, is no spike.
    unusual = load - median_present(previous_rows(load, 7))
    jump = np.minimum(against_neighbours(unusual), against_neighbours(load))
    usual_jump = median_present(previous_rows(np.fmax.reduce(jump, axis=1), 28))
    level = median_present(previous_rows(mean_present(np.abs(load)), 28))
    return jump > np.maximum(5 * usual_jump, 0.15 * level)[:, None]


def _stuck(load: Floats) -> Flags:
    repeats = np.diff(load.reshape(-1), prepend=np.nan).reshape(load.shape) == 0
    # Repeats are ordinary for a solar park's nights, a plant's weekends and a coarse meter.
    unusual = mean_present(previous_rows(repeats.mean(axis=1), 56)) < 0.1
    length = STUCK_HOURS * load.shape[1] // 24
    run_starts = np.logical_and.reduce([repeats[:, n : n + 1 - length or None] for n in range(length)])
    if not run_starts.any():
        return np.zeros(load.shape, dtype=bool)
    padded = np.pad(run_starts, ((0, 0), (length - 1, length - 1)))
    return sliding_window_view(padded, length, axis=1).any(axis=2) & unusual[:, None]


def _dead(swing: Floats) -> Flags:
    """Flat days, unless this series often has them, as a plant that closes at weekends does.

    >>> _dead(np.array([9.0, 9, 9, 0, 0, 9])).tolist()
    [False, False, False, True, True, False]
    """
    flat = swing < 0.02 * np.fmax.reduce(previous_rows(median_present(previous_rows(swing, 7)), 70), axis=1)
    index = np.arange(len(swing))
    run_start = np.maximum.accumulate(np.where(flat, 0, index))
    run_ends = (flat & ~np.append(flat[1:], False)).astype(float)
    earlier_runs = np.nansum(previous_rows(run_ends, 35), axis=1)[run_start]
    run_length = index - run_start
    return flat & ((earlier_runs < 2) | (run_length > 4)) & (run_length <= LONGEST_DEAD_DAYS)


def filled(values: Floats, period: int) -> Floats:
    """Fill holes with the profile of `period` segments earlier, bent to meet the readings around them.

    Segments before the first reading stay empty. Here the readings on both sides lie 2 and 4 above the
    profile, so the hole is put 3 above it:

    >>> filled(np.array([[10, 30, 20], [12, np.nan, 24]]), period=1)[1]
    array([12., 33., 24.])
    """
    result, slots = values.copy(), values.shape[1]
    holes = np.isnan(values)
    if holes.all():
        return result
    first = int(np.argmin(holes.all(axis=1)))
    position = np.arange(-1, slots)
    for row in (np.flatnonzero(holes[first:].any(axis=1)) + first).tolist():
        if row == first:
            result[row] = np.interp(position[1:], position[1:][~holes[row]], values[row, ~holes[row]])
            continue
        earlier = [row - back for back in (period, 2 * period, 3 * period) if row - back >= first] or [
            row - 1
        ]
        profiles = [np.append(result[max(day - 1, first), -1], result[day]) for day in earlier]
        usual = median_present(np.stack(profiles, axis=1))
        deviation = np.append(result[row - 1, -1], values[row]) - usual
        known = position[np.isfinite(deviation)]
        bend = np.interp(position, known, deviation[known + 1])
        bend *= HOURLY_PERSISTENCE ** (np.maximum(position - known[-1], 0) * 24 / slots)
        result[row] = np.where(holes[row], (usual + bend)[1:], values[row])
    return result
