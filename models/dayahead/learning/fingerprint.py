"""A digest of the past that a state was learned from, to tell when it no longer follows from the data.

It covers only days that the state had seen, so new days never change it, and a backfill equals the nights.
"""

from typing import TypedDict

import numpy as np

from models.arrays import mean_present
from models.dayahead.inputs.history import TRAINING_DAYS, History
from models.types import Floats

# Late and corrected readings are ordinary. More than this share of all weeks, or of the latest, is not.
LARGE_SHARE, RECENT_WEEKS, RECENT_SHARE, FEW_WEEKS = 0.1, 8, 0.6, 2
# Of a week's digest, as a share of the digests' usual size.
TOLERANCE = 2e-3


class Footprint(TypedDict):
    until: int  # the ordinal of the first day that it does not cover
    clock: str
    calendar: Floats  # these are [week], oldest first
    load: Floats
    weather: dict[str, Floats]
    drivers: dict[str, Floats]


def footprint(history: History, until: int) -> Footprint:
    end, calendar = until - int(history.calendar.ordinal[0]), history.calendar
    days = np.arange(end - TRAINING_DAYS // 7 * 7, end)
    # Uneven weights also tell readings that moved by an hour or a day.
    by_slot, by_day = (
        1 + np.sin(np.arange(history.slots) * 4 * np.pi / history.slots) / 2,
        np.linspace(0.5, 1.5, 7),
    )
    has_load = np.isfinite(history.readings).any(axis=1)

    def weekly(table: Floats) -> Floats:
        daily = np.where(has_load, mean_present(table * by_slot), np.nan)
        daily = np.where((days >= 0) & (days < len(daily)), daily[np.clip(days, 0, len(daily) - 1)], np.nan)
        return mean_present(daily.reshape(-1, 7) * by_day).astype(np.float32)

    weather = {" ".join(key): weekly(each.observed) for key, each in history.weather.variables.items()}
    drivers = {name: weekly(each.given) for name, each in history.drivers.items()}
    return Footprint(
        until=until,
        clock=history.grid.timezone,
        calendar=weekly((calendar.day_off() + calendar.regional_share())[:, None]),
        load=weekly(history.readings),
        weather=weather,
        drivers=drivers,
    )


def what_changed(then: Footprint, history: History) -> str | None:
    now = footprint(history, then["until"])
    if now["clock"] != then["clock"]:
        return "the time zone"
    if _is_large(then["load"], now["load"]):
        return "much of the load's history"
    nothing = np.full(len(now["load"]), np.nan)
    for what, old, new in (
        ("the weather inputs", then["weather"], now["weather"]),
        ("the drivers or the place", then["drivers"], now["drivers"]),
    ):
        if any(_is_large(old.get(name, nothing), new.get(name, nothing)) for name in {*old, *new}):
            return what
    same_days = np.isclose(then["load"], now["load"], rtol=1e-6)
    if not np.allclose(then["calendar"][same_days], now["calendar"][same_days], atol=1e-6):
        return "the calendar"
    return None


def _is_large(then: Floats, now: Floats) -> bool:
    present = np.isfinite(then) | np.isfinite(now)
    size = np.nan_to_num(mean_present(np.abs(np.fmax(then, now))))
    changed = present & ~(np.abs(then - now) <= TOLERANCE * size)
    if changed.sum() <= FEW_WEEKS:
        return bool(changed.any() and changed.sum() == present.sum())
    return bool(changed.sum() > LARGE_SHARE * present.sum() or changed[-RECENT_WEEKS:].mean() > RECENT_SHARE)
