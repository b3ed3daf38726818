"""Checks one variable of one station: its observations by their own course, and its forecasts by theirs."""

from dataclasses import replace

import numpy as np

from models.arrays import earlier_rows, mean_present, median_present, previous_rows
from models.carry import Carry
from models.checks import limits
from models.checks.causes import SCALE_DAYS, Foreseen
from models.checks.expectation import LASTING_LEVEL, Course, Expected, OwnPast
from models.checks.judge import judge
from models.checks.rules import Context, Day, Rules
from models.checks.segments import HOURS, Segments
from models.checks.surprise import Gauge
from models.checks.verdicts import Fault, Verdicts
from models.types import Floats

TEMPERATURES = ("temperature", "temperature_max", "temperature_min")
DAYS_BEFORE = (1, 2, 3, 4, 5, 6, 7)
# A forecast's bias is that of so many days.
BIAS_DAYS = 21
# The last hour's departure fades with this time constant, and tells the weather for so many hours.
FADING_HOURS, TOLD_HOURS = 10.0, 3


def _within_seen(seen: Floats, values: Floats) -> bool:
    """Wind, rain and clouds swing so widely that only leaving their range is a sign of a fault."""
    if not len(seen) or not (width := np.ptp(seen)):
        return True
    is_sparse = np.median(np.abs(seen)) < limits.SPARSE * width
    above = (limits.BEYOND_SEEN_IF_SPARSE if is_sparse else limits.BEYOND_SEEN) * width
    low = seen.min() - limits.BEYOND_SEEN * width
    return bool(
        values.min() >= (max(low, 0) if seen.min() >= 0 else low) and values.max() <= seen.max() + above
    )


def rules_of(variable: str, is_daily: bool) -> Rules:
    if variable in TEMPERATURES:
        return Rules(limits.DAILY_TEMPERATURE if is_daily else limits.TEMPERATURE, is_temperature=True)
    if variable == "radiation" and not is_daily:
        return Rules(limits.OTHER, is_familiar=_within_seen)
    # A calm, a fog or a clear sky may last all day.
    own = replace(limits.WITHOUT_CYCLE, stuck_hours=np.inf) if is_daily else limits.WITHOUT_CYCLE
    return Rules(own, is_familiar=_within_seen, may_rest=True)


def check_observations(
    observed: Floats,
    segments: Segments,
    rules: Rules,
    forecast: Floats | None = None,
    carry: Carry | None = None,
) -> Verdicts:
    """Judges the table [day, slot] by segment and hour. What its `forecast` foresaw is no surprise."""
    values = segments.hourly(observed)
    scale, ordinary = 1.0 if rules.is_temperature else None, np.ones(values.shape, bool)
    expectation = OwnPast(values, ordinary, DAYS_BEFORE, Foreseen.nothing(*values.shape), scale)
    context = Context(
        segments.midnight, second_opinion=None if forecast is None else segments.hourly(forecast)
    )
    return judge(values, expectation, rules, context, carry)


def check_forecasts(
    forecasts: Floats, past: Floats, segments: Segments, rules: Rules, carry: Carry | None = None
) -> Verdicts:
    """Judges each row of `forecasts`, the hours from its issue on, against the `past` [day, slot]."""
    days, rows = segments.hourly(past), segments.newest(np.arange(len(forecasts)))
    newest = np.where(rows[:, None] >= 0, days[rows.clip(0)], np.nan)
    usual = mean_present(np.stack([earlier_rows(newest, back - 1) for back in DAYS_BEFORE]), 0)
    level = LASTING_LEVEL * np.nan_to_num(mean_present(newest - usual))[:, None]
    last, ahead = np.nan_to_num(newest - usual - level)[:, -1:], np.arange(forecasts.shape[1])
    course = usual[:, ahead % HOURS] + level + last * np.exp(-(ahead + 1) / FADING_HOURS)
    scale: Floats = np.ones(len(course))
    if not rules.is_temperature:
        scale = mean_present(previous_rows(mean_present(np.abs(newest)), SCALE_DAYS))
    expectation = Course(forecasts, course, newest, np.where(scale > 0, scale, np.nan))
    if rules.limits is limits.TEMPERATURE:
        rules = replace(rules, limits=limits.TEMPERATURE_FORECAST)
    context = Context(segments.midnight, second_opinion=np.where(ahead < TOLD_HOURS, course, np.nan))
    return judge(forecasts, expectation, rules, context, carry)


def surprising_misses(misses: Floats, segments: Segments, carry: Carry | None = None) -> dict[int, Fault]:
    """The segments in which observed less forecast temperature [day, slot] is a surprise.

    Either may be wrong, so neither is set aside.
    """
    values, carry = segments.hourly(misses), carry or Carry()
    gauge, rows = Gauge(values.shape, limits.MISSES, segments.midnight), slice(carry.since, len(values))
    faults = {row: Fault(*fault) for row, fault in carry.kept.get("faults", [])}
    if carry.kept:
        gauge.resume(carry.since, *carry.kept["gauge"])
    bias = np.nan_to_num(median_present(previous_rows(values, BIAS_DAYS)[rows]))
    nothing, ones = np.zeros(bias.shape), np.ones(len(bias))
    expected = Expected(bias, nothing, ones * np.nan, ones, ones, nothing, nothing[:, :2], nothing)
    times, usual = gauge.record(rows, values[rows], expected)
    # Surprising days count towards what is usual, so the sizes are taken before any is forgotten.
    sizes = gauge.before(carry.until)[0]
    for place in np.flatnonzero((times > gauge.least).any(axis=1)).tolist():
        row = carry.since + place
        day = Day(row, values[row], expected.of(place), usual[place], gauge.limit(row, usual[place]), gauge)
        if (times[place] > day.limit).any():
            faults[row] = day.fault("level", day.present)._replace(is_set_aside=False)
            gauge.forget(row, wholly=row - 1 in faults)
    settled = [(row, fault) for row, fault in faults.items() if row < carry.until]
    carry.left.update(gauge=[sizes, gauge.before(carry.until)[1]], faults=settled)
    return faults
