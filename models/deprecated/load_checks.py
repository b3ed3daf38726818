"""The released detectors of faults in a load, by way of the one check. Tables are [day, slot]."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

import numpy as np

from models.arrays import median_present, or_zero, soft_log
from models.calendar import Calendar
from models.checks import limits
from models.checks.causes import Cause, Days, Foreseen, foresee, steps_of
from models.checks.expectation import OwnPast
from models.checks.judge import judge
from models.checks.load import RULES, WEEKS_BEFORE, calendar_days
from models.checks.rules import Context
from models.checks.segments import HOURS, Segments, hourly_means
from models.checks.verdicts import Verdicts
from models.clock import DayGrid
from models.dayahead.inputs.timeline import Timeline
from models.deprecated.marks import deprecated
from models.deprecated.members import Disturbance, disturbances_of
from models.types import Flags, Floats

INSTEAD = "models.checks.load.check_load"
# The thresholds of the released detectors. Today's are in models.checks.limits.
NEAR_ZERO, SMALL_UNIT_FACTORS = 0.02, np.log([4.0, 10.0, 100.0])
LONGEST_DEAD_DAYS, STUCK_HOURS = 60, 3
LASTING_HOURS, LASTING_CHANCE, REMEMBERED_DAYS = 10, 0.05, 7
EVENING_HOUR, FESTIVAL_DAYS = 18, range(-14, 8)
SMALLEST_STEP, TIMES_MEAN, TIMES_GREATEST, ROUGHNESS = 0.06, 3.0, 1.5, 5.0
JUDGING_DAYS, FEWEST_DAYS, MOST = 42, 10, 0.6
LIKE_DAYS, FITTED_DAYS, RIDGE_DAYS = 5, 56, 2.0
HEATING_BELOW, COOLING_ABOVE = 15.0, 19.0
FADING_DAYS, LARGEST_SHIFT = 120, 0.7


class Shift(NamedTuple):
    """From the cell `begin`, and to before `end` if it was undone, the load's logarithm was off by `size`."""

    begin: int
    size: float
    end: int | None = None


@deprecated(INSTEAD)
def suspect(load: Floats) -> Flags:
    """The readings that the check sets aside when it knows neither calendar nor weather."""
    return _distrusted(load)


@deprecated(f"{INSTEAD}, whose verdicts say what was expected")
def surprises(load: Floats, calendar: Calendar, temperature: Floats | None, others: list[Floats]) -> Floats:
    """How far each step of the load's logarithm was from the expected one; NaN where that is not known."""
    causes = [Cause(each) for each in others]
    if temperature is not None:
        degrees = HEATING_BELOW - temperature, temperature - COOLING_ABOVE
        causes += [Cause(np.maximum(each, 0), limits.TEMPERATURE_KNOWN_DAYS) for each in degrees]
    ordinary = ~calendar.holiday()[:, None] & ~_distrusted(load)
    days = Days(calendar.ordinal, np.ones(len(load)), ordinary, np.zeros(load.shape, int))
    foreseen = foresee(load, causes, days, WEEKS_BEFORE)
    expected = OwnPast(load, ordinary, WEEKS_BEFORE, foreseen, None).of(slice(0, len(load)))

    def step(to: Floats, by: Floats) -> Floats:
        return soft_log(to / expected.scale[:, None]) - soft_log((to - by) / expected.scale[:, None])

    surprise = step(load, steps_of(load)) - step(expected.values, expected.steps)
    return surprise - surprise.clip(-expected.step_doubt, expected.step_doubt)


@deprecated(INSTEAD)
def disturbances(
    load: Floats, surprise: Floats, allowance: Floats, gap: int
) -> tuple[list[Disturbance], list[Shift]]:
    """What to set aside, and the changes that lasted. `allowance` [day, hour] multiplies the limits."""
    segments = Segments(surprise.shape[1], gap)
    # The surprises add up to the load as a share of what was expected, and that is what is judged.
    share = np.where(np.isnan(load), np.nan, np.exp(np.cumsum(or_zero(surprise)).reshape(load.shape)))
    by_segment = np.fmax.reduce(segments.of(allowance.repeat(segments.slots // HOURS)), axis=1, initial=1)
    verdicts, shifts = _judged(segments.hourly(share), segments.midnight, by_segment), []
    found = disturbances_of(verdicts, segments)
    for change in (each for each in verdicts.changes if each.factor > 0 and each.factor != 1):
        # The check may set aside the whole of the first day, so the change begins at its greatest step.
        size, first = float(np.log(change.factor)), segments.cell(change.fault.since, 0)
        begin = first + int(np.argmax(size * or_zero(segments.of(surprise)[change.fault.since])))
        end = change.until and segments.cell(change.until, change.until_hour)
        shifts.append(Shift(begin, size, end))
        found = [each for each in found if not first <= each.begin < segments.cell(change.row, 0)]
    return found, shifts


@deprecated(f"{INSTEAD}, whose verdicts list the changes")
def confirmed(shifts: Iterable[Shift], load: Timeline) -> Iterator[Shift]:
    """Those that took the load away from what the check expected, rather than back to an earlier level."""
    segments = load.cut
    verdicts = _judged(values := segments.hourly(load.values), segments.midnight)
    returns = {change.until for change in verdicts.changes}
    for shift in shifts:
        row, slot = divmod(shift.begin + segments.gap % segments.slots, segments.slots)
        found, expected = (
            each[row, slot * HOURS // segments.slots :] for each in (values, verdicts.expected)
        )
        ratio = median_present(found / np.where(expected > 0, expected, np.nan))
        if row not in returns and ratio > 0 and np.log(ratio) / shift.size > MOST:
            yield shift


@deprecated("history.past.factors")
def level_factors(shifts: Iterable[Shift], shape: tuple[int, ...]) -> Floats:
    """The load over what it would have been without the shifts, each of which fades."""
    cells, logs = np.arange(np.prod(shape)), np.zeros(np.prod(shape))
    for begin, size, end in (each for each in shifts if abs(each.size) < LARGEST_SHIFT):
        logs[begin:end] += np.interp(cells[begin:end] - begin, [0, FADING_DAYS * shape[1] - 1], [size, 0])
    return np.exp(logs).reshape(shape)


@deprecated(f"{INSTEAD}, which allows for the calendar itself")
def allowances(calendar: Calendar, summer_time: Floats) -> Floats:
    """[day, hour]: by how much the check's limits are multiplied."""
    return _allowances(calendar, _GivenSummerTime(calendar, summer_time))


@deprecated(f"{INSTEAD}, which allows for the calendar itself")
def day_allowances(calendar: Calendar, grid: DayGrid) -> Floats:
    return _allowances(calendar, grid)


class _GivenSummerTime(DayGrid):
    def __init__(self, calendar: Calendar, summer_time: Floats) -> None:
        super().__init__("UTC", date.fromordinal(int(calendar.ordinal[0])), len(summer_time), 60)
        self._summer_time = summer_time


def _allowances(calendar: Calendar, grid: DayGrid) -> Floats:
    return (
        calendar_days(calendar, grid, Segments(grid.slots, 0))
        .allowance[: grid.days, None]
        .repeat(HOURS, axis=1)
    )


def _distrusted(load: Floats) -> Flags:
    return _judged(hourly_means(load)).distrusted.repeat(load.shape[1] // HOURS, axis=1) & np.isfinite(load)


def _judged(values: Floats, midnight: int = 0, allowance: Floats | None = None) -> Verdicts:
    """Holds a table [day, hour] against its own earlier weeks alone."""
    foreseen = Foreseen.nothing(*values.shape)
    if allowance is not None:
        foreseen = foreseen._replace(allowance=allowance)
    expectation = OwnPast(values, np.ones(values.shape, bool), WEEKS_BEFORE, foreseen, None)
    return judge(values, expectation, RULES, Context(midnight))
