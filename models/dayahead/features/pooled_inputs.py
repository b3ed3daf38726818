"""Inputs that mean the same for every series, and that one day of load is enough for."""

from typing import NamedTuple

import numpy as np

from models.arrays import mean_present, median_present, or_zero, quantised
from models.dayahead.features.columns import HOURS
from models.dayahead.features.hourly_terms import inputs_of
from models.dayahead.inputs.history import History
from models.dayahead.inputs.timeline import Timeline
from models.idleness import idleness
from models.types import Floats, Ints

LOOKBACK_DAYS = 21
WEATHER = ("temperature", "radiation", "wind")
# In the usual load, a day counts this much less than the next, and less the more its idleness differs.
FADING, IDLENESS_APART = 0.75, 0.12
# Trees take no NaN, and no input comes near this.
ABSENT = -99.0


class PooledInputs(NamedTuple):
    """The trees give the load's distance from `usual` [row, slot], both as shares of `level` [row, 1]."""

    table: Floats  # [row, slot, input]
    usual: Floats
    level: Floats


def pooled_inputs(
    history: History, rows: Ints, as_issued: bool, gap: int, ages: Ints | None = None
) -> PooledInputs:
    """The last `gap` slots before each row are not known. With `ages`, only so many days before them are."""
    slots, calendar = history.slots, history.calendar
    real = np.where(history.past.holes.values > 0, np.nan, history.load.values)
    is_known = np.arange(LOOKBACK_DAYS) < (LOOKBACK_DAYS if ages is None else ages[:, None, None])

    def earlier(values: np.ndarray) -> Floats:
        """[row, slot, day], the newest first."""
        timeline = Timeline(np.broadcast_to(values, real.shape).astype(float), gap)
        found = timeline.same_slot((rows[:, None] - np.arange(LOOKBACK_DAYS)).reshape(-1))
        return found.reshape(len(rows), LOOKBACK_DAYS, slots).mT.copy()

    days = np.where(is_known, earlier(real), np.nan)
    level = mean_present(np.abs(days[:, :, :7]).reshape(len(rows), -1))[:, None]
    scale = np.where(level > 0, level, np.inf)
    days /= scale[:, :, None]
    seen, week = np.isfinite(days), days[:, :, :7]
    idle = idleness(calendar)
    idle_then, idle_now = earlier(idle.whole[:, None]), idle.whole[rows, None]
    apart = np.abs(or_zero(idle_then) - idle_now[:, :, None])
    weights = seen * FADING ** np.arange(LOOKBACK_DAYS) * np.exp(-apart / IDLENESS_APART)
    weights /= np.maximum(weights.sum(axis=2, keepdims=True), 1e-300)

    def as_usual(values: Floats) -> Floats:
        return (weights * or_zero(values)).sum(axis=2)

    def mean_where(flags: np.ndarray) -> Floats:
        return mean_present(np.where(flags, days, np.nan))

    day_mean = mean_present(week.reshape(len(rows), -1))[:, None]
    usual = np.where(seen.any(axis=2), as_usual(days), day_mean)
    same_weekday = earlier(calendar.weekday[:, None]) == calendar.weekday[rows, None, None]
    alike = apart < 2 * IDLENESS_APART
    last_hours = Timeline(real, gap).latest(rows, slots // 8) / scale
    # How the newest day departs from the others of its own kind tells whether the level has moved.
    newest = days[:, :, 0] - mean_where(
        (np.abs(idle_then - idle_then[:, :, :1]) < 0.3) & (np.arange(LOOKBACK_DAYS) > 0)
    )
    last_slots = (np.arange(slots // 8) - slots // 8 - max(gap, 0)) % slots
    levels = [
        *(days[:, :, 0], days[:, :, 1], mean_present(week), median_present(week)),
        *(np.fmin.reduce(week, 2), np.fmax.reduce(week, 2), np.fmin.reduce(mean_present(week), 1)[:, None]),
        *(
            mean_where(same_weekday),
            median_present(np.where(alike, days, np.nan)),
            mean_where(idle_then > 0.6),
        ),
        *(last_hours[:, -1:], mean_present(last_hours)[:, None], np.roll(usual, 1, 1), np.roll(usual, -1, 1)),
    ]
    columns = [
        usual,
        *(each - usual for each in levels),
        *(newest, mean_present(newest)[:, None], mean_present(newest[:, last_slots])[:, None]),
        mean_present(last_hours - usual[:, last_slots])[:, None],
        as_usual(np.abs(days - usual[:, :, None])),
        mean_present(np.abs(np.diff(days[:, :, 0], axis=1)))[:, None],
        np.ptp(usual, axis=1, keepdims=True),
        *(np.arange(slots) * HOURS / slots, (np.arange(slots) + gap) * HOURS / slots),
        *(calendar.weekday[rows, None], idle_now, idle.special[rows, None], idle_then[:, :, 0]),
        *(idle_now - as_usual(idle_then), seen.sum(axis=2), (seen & alike).sum(axis=2)),
    ]
    coming = inputs_of(history, rows, as_issued)["weather"]
    for name in WEATHER:
        now, change = np.full((2, len(rows), slots), np.nan)
        if name in coming:
            now = coming[name][:, -HOURS:].repeat(slots // HOURS, axis=1)
            stations = [each.past.values for each in history.weather.of(name) if not each.is_daily]
            then = earlier(mean_present(np.stack(stations), 0))
            change = as_usual(now[:, :, None] - then)
        columns += [now, change, change.mean(axis=1, keepdims=True)]
    table = np.nan_to_num(quantised(np.dstack(np.broadcast_arrays(*columns))), nan=ABSENT)
    return PooledInputs(table, usual, level)
