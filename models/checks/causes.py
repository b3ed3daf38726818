"""What weather, drivers and the calendar were foreseen to do to an input. Tables are [day, hour].

The slopes come from earlier weeks alone. They need no verdicts, since days that are far off are left out.
"""

from typing import NamedTuple

import numpy as np

from models.arrays import mean_present, median_present, or_zero, previous_rows
from models.checks import limits
from models.types import Flags, Floats, Ints

# How much lasts of the shape of yesterday's departure.
LASTING_SHAPE = 0.4
# An input's scale is its mean absolute value over so many days.
SCALE_DAYS = 28
# Slopes are fitted each week, to so many weeks that fade at this rate.
FITTED_WEEKS, WEEKLY_MEMORY, RIDGE = 30, 0.9, 0.01
# A day whose departure is so many times the usual one would bend the slopes.
OUTLYING = 5.0
# So would one with an hour or a mean of so many times the scale.
WILD_HOUR, WILD_DAY = 12.0, 4.0
# No effect is foreseen to be more than so many times the scale.
GREATEST_EFFECT = 3.0
# What is foreseen for a day follows from no older ones: those weeks, and what their days are held against.
REACH_DAYS = 7 * (FITTED_WEEKS + 2) + 3 * SCALE_DAYS + 7


class Cause(NamedTuple):
    """A table that moves the input. That a unit of it does little is as sure as after `known_days`."""

    values: Floats
    known_days: float = 0.0


class Foreseen(NamedTuple):
    """The `effect` and its `steps` as shares of the scale, and how sure they are, as `Expected` says."""

    effect: Floats
    steps: Floats
    day_doubt: Floats
    step_doubt: Floats
    allowance: Floats

    @classmethod
    def nothing(cls, days: int, hours: int) -> "Foreseen":
        zeros = np.zeros((days, hours))
        return cls(zeros, zeros, np.zeros((days, 2)), zeros, np.ones(days))

    def after(self, days: int) -> "Foreseen":
        """With so many days in front, of which nothing is foreseen."""
        before = self.nothing(days, self.effect.shape[1])
        return Foreseen(*map(np.concatenate, zip(before, self, strict=True)))


class Days(NamedTuple):
    """What the calendar says of each day."""

    ordinal: Ints  # [day]
    allowance: Floats  # [day]: multiplies the limits
    ordinary: Flags  # whether the cell says anything of its weekday in later weeks
    like_back: (
        Ints  # how many days back a day of the same kind lies, where the weekday does not tell the kind
    )


def steps_of(table: Floats) -> Floats:
    """Each hour less the one before it, across the days."""
    cells, steps = table.reshape(-1), np.empty(table.size)
    steps[0], steps[1:] = np.nan, cells[1:] - cells[:-1]
    return steps.reshape(table.shape)


def foresee(values: Floats, causes: list[Cause], days: Days, back: tuple[int, ...]) -> Foreseen:
    """How each day should differ from the mean of the ordinary ones that lie `back` from it."""
    scale = median_present(previous_rows(mean_present(np.abs(values)), SCALE_DAYS))
    scale = np.where(scale > 0, scale, np.nan)[:, None]
    sane = _without_wild_days(values, scale)
    of_causes: Floats = np.zeros(values.shape)
    unsure: Floats = np.zeros(values.shape)
    same_days = np.ones(values.shape, bool)
    if causes:
        counted = np.isfinite(values) & days.ordinary
        moves = _departures(
            np.stack([each.values for each in causes], axis=1, dtype=np.float32), counted, back
        )
        target = (_departures(sane[:, None], counted, back) / scale[:, None]).astype(np.float32)
        # Where one of the days `back` drops out, their mean leaps, and the causes have no part in that.
        for days_back in back:
            same_days[days_back:] &= steps_of(counted.astype(float))[:-days_back] == 0
        of_causes, unsure = _responses(
            moves, target, np.array([each.known_days for each in causes]), days.ordinal
        )
    of_calendar = _like_days_effect(sane, days.like_back, back, scale)
    # A holiday's load sets in gradually, not at the stroke of midnight.
    same_day = steps_of(days.like_back.astype(float)) == 0
    effect, steps = (
        of_causes + of_calendar,
        or_zero(same_days * steps_of(of_causes) + same_day * steps_of(of_calendar)),
    )
    # Yesterday's error in this is partly allowed for already, by what lasts of its departure.
    new = limits.DOUBT_OF_FORESEEN * (effect - LASTING_SHAPE * _day_before(effect))
    level = new.mean(axis=1, keepdims=True)
    of_day = np.maximum(unsure, LASTING_SHAPE * _day_before(unsure)).mean(axis=1, keepdims=True)
    day_doubt = np.hstack([np.abs(level), np.abs(new - level).mean(axis=1, keepdims=True)]) + of_day
    step_doubt = limits.DOUBT_OF_FORESEEN * np.abs(steps) + np.abs(or_zero(steps_of(unsure)))
    return Foreseen(effect, steps, day_doubt, step_doubt, days.allowance)


def _without_wild_days(values: Floats, scale: Floats) -> Floats:
    """One day in another unit would spoil the means that four later weeks are held against."""
    size = np.abs(values) / scale
    is_wild = (size.max(axis=1, initial=0, where=np.isfinite(size)) > WILD_HOUR) | (
        mean_present(size) > WILD_DAY
    )
    return np.where(is_wild[:, None], np.nan, values)


def _day_before(table: Floats) -> Floats:
    return np.vstack([np.zeros(table.shape[1]), table[:-1]])


def _departures(table: Floats, counted: Flags, back: tuple[int, ...]) -> Floats:
    """[day, input, hour] less its mean over the `counted` cells of the days `back`."""
    known = np.isfinite(table) & counted[:, None]
    values, total, count = np.where(known, table, 0), np.zeros_like(table), np.zeros(table.shape, np.int8)
    for days in back:
        total[days:] += values[:-days]
        count[days:] += known[:-days]
    with np.errstate(invalid="ignore"):
        total /= count
    return np.subtract(table, total, out=total)


def _responses(moves: Floats, target: Floats, known_days: Floats, ordinal: Ints) -> tuple[Floats, Floats]:
    """What the causes add, and how much more they may add.

    `moves` is [day, cause, hour], and `target` holds the input's own.
    """
    unknown, hours = np.isnan(moves), moves.shape[2]
    moves[unknown] = 0
    table = np.concatenate([moves, target], axis=1)
    table[1:] -= LASTING_SHAPE * table[:-1]
    miss = mean_present(np.abs(table[:, -1]))
    usual = np.fmax(median_present(previous_rows(miss, SCALE_DAYS)), limits.ONE_DAYS_ERROR)
    fitted = np.isfinite(table[:, -1]) & ~(miss > OUTLYING * usual)[:, None]
    table[:, -1] = or_zero(table[:, -1])
    table *= fitted[:, None]

    week = ordinal // 7 - ordinal[0] // 7
    firsts, fading = np.flatnonzero(np.diff(week, prepend=-1)), WEEKLY_MEMORY ** np.arange(FITTED_WEEKS)[::-1]
    sums, count = (
        _faded(np.add.reduceat(daily, firsts).astype(float), fading)
        for daily in (table @ table.mT, fitted.sum(axis=1))
    )
    squares, evidence = sums[:, :-1, :-1], np.einsum("wii->wi", sums)[:, :-1]
    ridge = (RIDGE * evidence + hours * known_days + 1e-200)[:, :, None] * np.eye(len(known_days))
    slopes = np.linalg.solve(squares + ridge, sums[:, :-1, -1:]).mT
    errors = limits.ONE_DAYS_ERROR / np.sqrt(evidence / hours + known_days + 1e-200)
    unsure = (errors.clip(max=1e9).astype(np.float32)[week, None] @ np.abs(moves))[:, 0].astype(float)
    if len(rows := np.flatnonzero(unknown.any(axis=(1, 2)))):
        each = np.abs(slopes[:, 0]) * np.sqrt(evidence / np.maximum(count, 1)[:, None])
        together = np.sqrt(np.abs(slopes @ squares @ slopes.mT)[:, 0] / np.maximum(count, 1)[:, None])
        usual_effect = np.minimum((each[week[rows], None] @ unknown[rows])[:, 0], together[week[rows]])
        unsure[rows] += limits.DOUBT_OF_UNKNOWN * usual_effect
    effect = (
        (slopes.astype(np.float32)[week] @ moves)[:, 0].astype(float).clip(-GREATEST_EFFECT, GREATEST_EFFECT)
    )
    return effect, np.minimum(unsure, limits.GREATEST_DOUBT)


def _faded(weekly: Floats, fading: Floats) -> Floats:
    """For each week, the sum of those before it, weighted by `fading`, whose last weight is the newest's."""
    age = np.arange(len(weekly))[:, None] - np.arange(len(weekly))
    weights = np.where((age > 0) & (age <= len(fading)), fading[(-age).clip(-len(fading), -1)], 0)
    return (weights @ weekly.reshape(len(weekly), -1)).reshape(weekly.shape)


def _like_days_effect(values: Floats, like_back: Ints, back: tuple[int, ...], scale: Floats) -> Floats:
    """On a holiday, how far days of rest have lately been from its weekday, as a share of the scale."""
    effect, (rows, hours) = np.zeros(values.shape), np.nonzero(like_back)

    def typical(days: Ints) -> Floats:
        return median_present(np.where(days >= 0, values[days.clip(0), hours[:, None]], np.nan))

    own = rows[:, None] - np.array(back)
    difference = typical(own + back[0] - like_back[rows, hours, None]) - typical(own)
    effect[rows, hours] = or_zero(difference / scale[rows, 0]).clip(-GREATEST_EFFECT, GREATEST_EFFECT)
    return effect
