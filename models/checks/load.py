"""Checks a load against its own earlier weeks, the calendar, the weather and its drivers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from models.arrays import any_in_row, mean_present, or_zero
from models.calendar import Calendar
from models.carry import Carry
from models.checks import limits
from models.checks.causes import REACH_DAYS, Cause, Days, foresee
from models.checks.expectation import OwnPast
from models.checks.judge import judge
from models.checks.rules import Context, Rules
from models.checks.segments import HOURS, Segments
from models.checks.verdicts import Fault, Verdicts
from models.clock import DayGrid
from models.types import Flags, Floats

RULES = Rules(limits.LOAD, scales=True)
WEEKS_BEFORE = (7, 14, 21, 28)
# Degrees Celsius at which the response to temperature may bend.
COLD, COOL, WARM, HOT = 5.0, 15.0, 19.0, 26.0
# Work winds down before a festival of three days or more, and up after it. Days until its first:
FESTIVAL_DAYS = range(-14, 8)


@dataclass(frozen=True)
class Circumstances:
    """What else is known of the load's days. Tables are [day, slot], like the load's."""

    temperature: Floats | None = None
    others: Sequence[Floats] = ()
    # Where people have lately declared a new level, and where a guessed amount was taken out of the load.
    shifted: Flags | None = None
    adjusted: Flags | None = None


def check_load(
    load: Floats,
    segments: Segments,
    grid: DayGrid,
    calendar: Calendar,
    around: Circumstances,
    carry: Carry | None = None,
) -> Verdicts:
    """Judges the table [day, slot] by segment and hour."""
    values, days = segments.hourly(load), calendar_days(calendar, grid, segments)
    adjusted = None if around.adjusted is None else segments.hourly(around.adjusted) > 0
    own = values if adjusted is None else np.where(adjusted, np.nan, values)
    # A guess is held against what was expected of its day, which is not carried.
    carry = carry if carry and adjusted is None else Carry()
    first = max(carry.since - REACH_DAYS, 0)
    causes = [Cause(segments.hourly(each[first:])) for each in around.others]
    if around.temperature is not None:
        causes += _felt(segments.hourly(around.temperature[first:]))
    foreseen = foresee(own[first:], causes, Days._make(each[first:] for each in days), WEEKS_BEFORE)
    expectation = OwnPast(own, days.ordinary, WEEKS_BEFORE, foreseen.after(first), None)
    shifted = None if around.shifted is None else any_in_row(segments.of(around.shifted) > 0)
    context = Context(segments.midnight, declared=shifted)
    if adjusted is None:
        return judge(own, expectation, RULES, context, carry)
    guessed = np.where(adjusted, values, np.nan)
    context = context._replace(withheld=any_in_row(np.isfinite(guessed)))
    return _with_guesses(judge(own, expectation, RULES, context), guessed)


def _with_guesses(verdicts: Verdicts, values: Floats) -> Verdicts:
    """An adjustment's amount is a guess. What is left without it counts only if it is no surprise at all."""
    distrusted, faults = verdicts.distrusted.copy(), dict(verdicts.faults)
    for row in np.flatnonzero(np.isfinite(values).any(axis=1)).tolist():
        hours = np.flatnonzero(np.isfinite(values[row]))
        expected = verdicts.expected[row, hours]
        excess = float(mean_present(values[row, hours] - expected))
        if (times := abs(excess) / max(verdicts.usual[row], 1e-300)) > limits.GUESS_TIMES_USUAL:
            distrusted[row, hours] = True
            span = int(hours[0]), int(hours[-1]) + 1
            faults.setdefault(row, Fault("guess", *span, excess, float(mean_present(expected)), times, row))
    return replace(verdicts, distrusted=distrusted, faults=faults)


def _felt(temperature: Floats) -> list[Cause]:
    """Heating and cooling by the last hours and the last day, which may differ between night and day."""
    cells = temperature.reshape(-1)
    known = np.isfinite(cells)
    sums, counts = (np.append(np.zeros(HOURS), np.cumsum(each)) for each in (or_zero(cells), known))

    def over(hours: int) -> Floats:
        total, count = (each[HOURS:] - each[HOURS - hours : -hours] for each in (sums, counts))
        return np.where(known, total / np.maximum(count, 1), np.nan).reshape(temperature.shape)

    now, day, angle = over(3), over(HOURS), 2 * np.pi * np.arange(HOURS) / HOURS
    heating, cooling = np.maximum(COOL - now, 0), np.maximum(now - WARM, 0)
    tables = [heating, cooling, np.maximum(COLD - now, 0), np.maximum(now - HOT, 0)]
    tables += [np.maximum(COOL - day, 0), np.maximum(day - WARM, 0)]
    tables += [np.maximum(COOL - temperature, 0), np.maximum(temperature - WARM, 0)]
    tables += [each * wave(angle) for each in (heating, cooling) for wave in (np.cos, np.sin)]
    return [Cause(each, limits.TEMPERATURE_KNOWN_DAYS) for each in tables]


@lru_cache(maxsize=4)
def calendar_days(calendar: Calendar, grid: DayGrid, segments: Segments) -> Days:
    """Holidays keep hours of their own. So do the days around them and after a clock change, if less so."""
    summer_time, kind, rows = grid.summer_time(), calendar.kind_of_day(), np.arange(grid.days)
    near = np.any([calendar.holiday(offset) for offset in (-2, -1, 1)], axis=0)
    changed = summer_time != summer_time[np.maximum(rows - 3, 0)]
    near |= (summer_time != summer_time[np.maximum(rows - 7, 0)]) | (calendar.regional_share() > 0)
    festival = [
        calendar.holiday(day) & calendar.holiday(day + 1) & calendar.holiday(day + 2) for day in FESTIVAL_DAYS
    ]
    year_end = (calendar.month == 12) & (calendar.day_of_month > 22) | (calendar.day_of_year < 3)
    worked = calendar.lived_weekday() != calendar.weekday
    festive = np.any(festival, axis=0)
    after = np.any([festive[np.maximum(rows - back, 0)] for back in WEEKS_BEFORE], axis=0)
    observed = calendar.by_day(dict.fromkeys(calendar.observances, 1)) > 0
    special = calendar.holiday() | year_end | worked | after | observed
    allowance = np.select(
        [festive | changed, special, near],
        [limits.ON_FESTIVALS, limits.ON_HOLIDAYS, limits.NEAR_HOLIDAYS],
        1.0,
    )
    like_weekday = np.where(kind == 2, calendar.week.rest_day, calendar.lived_weekday())
    like_back = np.where(calendar.holiday() | worked, (calendar.weekday - like_weekday) % 7, 0)

    def by_hour(daily: np.ndarray) -> Floats:
        return or_zero(segments.of(daily.repeat(grid.slots)))[:, :: grid.slots // HOURS]

    ordinal = calendar.ordinal[0] + np.arange(grid.days + 1)
    ordinary = by_hour(year_end | (like_back > 0)) == 0
    return Days(ordinal, by_hour(allowance).max(axis=1).clip(1), ordinary, by_hour(like_back).astype(int))
