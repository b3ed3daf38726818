"""The one fingerprint, of inputs, settings and code, which decides whether stored work may be used.

A solution survives no change at all. A state is outdated by any change that matters, and whoever can learn
its days again does so; it is unusable only after a great one. Both cover only days that they had seen: new
days never change them, and a backfill equals the nights.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache, lru_cache
from inspect import getsource
from typing import TYPE_CHECKING, Any, NotRequired, TypedDict
from zlib import crc32

import numpy as np

from models.arrays import mean_present
from models.calendar import Calendar
from models.carry import release_code
from models.dayahead.inputs.history import TRAINING_DAYS, History
from models.dayahead.learning import recent_days
from models.errors import StateOutdated
from models.idleness import idleness
from models.types import Flags, Floats, Ints

if TYPE_CHECKING:  # predictors ask for the fingerprint of their days
    from models.dayahead.predictors.base import Predictor

# Raise this when a state changes meaning, and see to `migration`.
STATE_VERSION = 2
# Late and corrected readings are ordinary. More than this share of all weeks, or of the latest, is not.
LARGE_SHARE, RECENT_WEEKS, RECENT_SHARE, FEW_WEEKS = 0.1, 8, 0.6, 2
# Of a week's digest, as a share of the digests' usual size.
TOLERANCE = 2e-3
# A week of load that lies before the recent days outdates a state when it changes by this share.
OLD_WEEK_TOLERANCE = 0.02
# A day's values are weighted by a wave of so many cycles, which no shift by whole hours leaves as it was.
CYCLES = 1.37
# The inputs of a day look so far back, and at holidays so far ahead.
LOOKBACK_DAYS, LOOKAHEAD_DAYS = 40, 40
# In a day's sum, this stands for a value that is missing.
ABSENT = -np.pi

LOAD, WEATHER = "much of the load's history", "the weather inputs"
DRIVERS, CALENDAR = "the drivers or the place", "the calendar"


class Fingerprint(TypedDict):
    """Its parts are named as a user is told of their change."""

    until: int  # the ordinal of the first day that it does not cover
    cycles: float
    settings: dict[str, Any]
    weeks: dict[str, dict[str, Floats]]  # for each input, a digest of each week, oldest first
    # These two only outdate a state: the settings by which it learned, and digests of its last days.
    choices: NotRequired[str]
    days: NotRequired[recent_days.Digests]


def fingerprint(
    history: History, roster: Mapping[str, "Predictor"], until: int, cycles: float = CYCLES
) -> Fingerprint:
    wanted, end = history.wanted, until - int(history.calendar.ordinal[0])
    days = np.arange(end - TRAINING_DAYS // 7 * 7, end)
    by_slot = 1 + np.sin(np.arange(history.slots) * 2 * np.pi * cycles / history.slots) / 2
    has_load = np.isfinite(history.past.readings).any(axis=1)

    def by_day(table: Floats) -> Floats:
        return mean_present(table * by_slot)

    def weekly(daily: Floats) -> Floats:
        daily = np.where(has_load, daily, np.nan)
        daily = np.where((days >= 0) & (days < len(daily)), daily[np.clip(days, 0, len(daily) - 1)], np.nan)
        return mean_present(daily.reshape(-1, 7) * np.linspace(0.5, 1.5, 7)).astype(np.float32)

    stations = history.weather.variables.items()
    weather = history.weather.derived(
        (fingerprint, cycles), lambda: {" ".join(key): by_day(each.as_it_came) for key, each in stations}
    )
    tables = {
        LOAD: {"": by_day(history.past.readings)},
        WEATHER: weather,
        DRIVERS: {name: by_day(each.given) for name, each in history.drivers.items()},
        CALENDAR: {name: daily * by_slot.mean() for name, daily in _calendar(history.calendar).items()},
    }
    settings = {
        "the step or the hours forecast": [STATE_VERSION, history.slots, wanted.start, wanted.stop],
        "the time zone": history.grid.timezone,
        "the issue time or delay": history.load.gap,
    }
    return Fingerprint(
        until=until,
        cycles=cycles,
        settings=settings | {f"the predictor {name}": signature(each) for name, each in roster.items()},
        weeks={what: {name: weekly(each) for name, each in own.items()} for what, own in tables.items()},
    )


def require_current(
    then: Fingerprint, history: History, roster: Mapping[str, "Predictor"], choices: str
) -> None:
    """Raises `StateOutdated` unless today's inputs and settings would have led to much the same state."""
    now = fingerprint(history, roster, then["until"], then["cycles"])
    if what := _unusable(then, now):
        raise StateOutdated(what)
    if then.get("choices", choices) != choices:
        raise StateOutdated("its predictors or their settings")
    if then["weeks"]:
        # An earlier release's state has only its weeks to tell by.
        old = slice(-recent_days.DAYS // 7 if "days" in then else None)
        before, after = (each["weeks"][LOAD][""] for each in (then, now))
        if _differing(before, after, OLD_WEEK_TOLERANCE if "days" in then else TOLERANCE)[old].any():
            raise StateOutdated(recent_days.LOAD)
    row = then["until"] - int(history.calendar.ordinal[0]) + history.load.lag - 1
    if "days" in then and (change := recent_days.first_change(then["days"], history, row)):
        raise StateOutdated(change[0], history.grid.day(change[1]))


def what_changed(then: Fingerprint, history: History, roster: Mapping[str, "Predictor"]) -> str | None:
    """Why a state cannot be used at all with these inputs and settings, or None if it can.

    Predictors may join and leave. What an earlier release did not record counts as unchanged.
    """
    return _unusable(then, fingerprint(history, roster, then["until"], then["cycles"]))


def _unusable(then: Fingerprint, now: Fingerprint) -> str | None:
    for what, value in then["settings"].items():
        if now["settings"].get(what, value) != value:
            return what
    if not then["weeks"]:
        return None
    # Digests cover the days that have load, so only weeks with the same load can be compared exactly.
    same_load = np.isclose(then["weeks"][LOAD][""], now["weeks"][LOAD][""], rtol=1e-6)
    # Nobody revises a calendar, or what a driver had announced, but a driver's last days may come late.
    exact = {CALENDAR: same_load, DRIVERS: np.append(same_load[:-1], False)}
    nothing = np.full(len(same_load), np.nan)
    for what, old in then["weeks"].items():
        new, weeks = now["weeks"][what], exact.get(what, slice(0))
        for name in old if what == CALENDAR else {*old, *new}:
            before, after = old.get(name, nothing), new.get(name, nothing)
            is_same = np.allclose(before[weeks], after[weeks], rtol=1e-5, atol=1e-12, equal_nan=True)
            if not is_same or (what != CALENDAR and _is_large(before, after)):
                return what
    return None


def signature(predictor: "Predictor") -> str:
    """Of a predictor's settings and code. A built-in one raises `state_version` when its fits change."""
    kind = type(predictor)
    return f"{kind.__name__} {predictor.state_version} {predictor.model_dump_json()}{_own_code(kind)}"


def of_fit(state: Mapping[str, Any]) -> int:
    """What a solution follows from, besides its days: a member's state, and the code that solved it."""
    return digest(state, release_code())


def of_days(history: History, rows: Ints) -> Floats:
    """Sums that change with anything that a predictor learns from these training rows."""
    ordinal, days = history.calendar.ordinal, slice(max(rows[0] - LOOKBACK_DAYS, 0), rows[-1] + 1)
    around = ordinal[days][0], ordinal[rows[-1]] + LOOKAHEAD_DAYS
    named = sorted(each for each in history.calendar.names.items() if around[0] <= each[0] <= around[1])
    sums = (2 + np.sin(ordinal[days])) @ day_sums(history)[days]
    return np.append(sums, [history.weather_gap, ordinal[rows].sum(), digest(str(named))])


def day_sums(history: History) -> Floats:
    """[day, input]: uneven sums of each day's values."""
    uneven, weather = 2 + np.sin(np.arange(history.slots)), history.weather

    def sums(tables: Iterable[Floats]) -> list[Floats]:
        # Unlike a matrix product, this gives a day the same last digits however many there are.
        return [np.einsum("ij,j->i", np.where(np.isnan(each), ABSENT, each), uneven) for each in tables]

    if day_sums not in history.past.derived:
        history.past.derived[day_sums] = sums([history.load.values])
    return np.column_stack([
        *history.past.derived[day_sums],
        *weather.derived(day_sums, lambda: sums(each.past.values for each in weather.variables.values())),
        *sums(each.values for each in history.drivers.values()),
        history.grid.summer_time(),
        *_calendar(history.calendar).values(),
    ])  # fmt: skip


def digest(data: Any, so_far: int = 0) -> int:
    """A checksum of plain data, which is the same once that has been stored and read again."""
    if isinstance(data, np.ndarray):
        return crc32(data.tobytes(), so_far)
    if isinstance(data, dict) or (isinstance(data, list) and data and not isinstance(data[0], str)):
        for part in data.values() if isinstance(data, dict) else data:
            so_far = digest(part, so_far)
        return so_far
    return crc32(str(data).encode(), so_far)


@lru_cache(maxsize=4)
def _calendar(calendar: Calendar) -> dict[str, Floats]:
    """[day]: whether it is off, and of which kind and name."""
    kinds = calendar.kind_of_day().astype(float)
    for day, name in calendar.names.items():
        if 0 <= (row := day - int(calendar.ordinal[0])) < len(kinds):
            kinds[row] += 3 + crc32(name.encode()) % 1009 / 100
    others = idleness(calendar).special + calendar.by_day(calendar.school) / 7
    return {"days off": calendar.day_off() + calendar.regional_share(), "kinds": kinds, "others": others}


def _differing(then: Floats, now: Floats, tolerance: float) -> Flags:
    size = np.nan_to_num(mean_present(np.abs(np.fmax(then, now))))
    return (np.isfinite(then) | np.isfinite(now)) & ~(np.abs(then - now) <= tolerance * size)


def _is_large(then: Floats, now: Floats) -> bool:
    present, changed = np.isfinite(then) | np.isfinite(now), _differing(then, now, TOLERANCE)
    if changed.sum() <= FEW_WEEKS:
        return bool(changed.any() and changed.sum() == present.sum())
    return bool(changed.sum() > LARGE_SHARE * present.sum() or changed[-RECENT_WEEKS:].mean() > RECENT_SHARE)


@cache
def _own_code(kind: type) -> str:
    """A checksum of a user's predictor class, where its source can be read."""
    if not kind.__module__.startswith("models.dayahead."):
        with suppress(OSError, TypeError):
            return f" {crc32(getsource(kind).encode())}"
    return ""
