"""Measures how far each day is from what was expected, in units of the input's own usual surprise."""

from enum import IntEnum

import numpy as np

from models.arrays import mean_present, median_present, or_zero, previous_sums
from models.checks import limits
from models.checks.expectation import Expected
from models.checks.limits import Limits
from models.checks.segments import HOURS
from models.types import Flags, Floats

# Each hour's departure is about this share of the one before it, and what is left is news.
HOURLY_PERSISTENCE = 0.9
# The columns of a day's sizes, and of their usual values. Each hour's step follows.
LEVEL, SHAPE, FIRST_STEP = 0, 1, 2


class Measure(IntEnum):
    """How a day can differ from what was expected. Its departure is the difference between the two."""

    LEVEL = 0  # the mean departure
    SHAPE = 1  # the mean distance of the hours' departures from that
    TIMING = 2  # how much better the day fits when it is turned round the clock
    MIDNIGHT = 3  # a leap at the hour when files begin, and most faults with them
    LEAP = 4  # the greatest step of the departure, from one hour to the next, that the rest of the day keeps
    STEP = 5  # the greatest step, however soon it is taken back


class Gauge:
    """Keeps the surprises of an input's trusted days, by which its later days are measured."""

    def __init__(self, shape: tuple[int, ...], own: Limits, midnight: int) -> None:
        """`midnight` is the hour of each day at which the calendar's begins."""
        days, hours = shape
        self.limits, self.midnight = own, slice(midnight, midnight + 1)
        each = [own.level, own.shape, own.timing, own.midnight, own.leap, own.step]
        self._floors, self.least, self._rise = np.array(each).T
        self._at_first = np.array([*own.usual_at_first[:2], *[own.usual_at_first[2]] * hours])
        self._sizes = np.full((days, FIRST_STEP + hours), np.nan)
        self._times = np.full((days, len(Measure)), np.nan)

    def record(
        self, rows: slice, values: Floats, expected: Expected, habit_on: int | None = None
    ) -> tuple[Floats, Floats]:
        """Measure these days, each as if those before it were sound. `habit_on` is the last row with one.

        Returns [day, `Measure`] as multiples of the usual, and the usual sizes as shares of the scale.
        """
        sizes = _sizes(values, expected)
        self._sizes[rows] = np.abs(sizes) / expected.allowance[:, None]
        earlier = self._sizes[max(rows.start - limits.USUAL_DAYS, 0) : rows.stop]
        total, count = (
            previous_sums(each, limits.USUAL_DAYS)[-len(values) :] for each in (earlier, np.isfinite(earlier))
        )
        lacking = np.maximum(limits.FEWEST_USUAL_DAYS - count, 0)
        usual = np.maximum(
            (total + lacking * self._at_first) / (count + lacking), total / np.maximum(count, 1)
        )
        usual = np.maximum(usual, 1e-9)
        steps = usual[:, FIRST_STEP:]
        if np.isfinite(self.limits.roughest_hour):
            first = 0 if habit_on is None else max(habit_on + limits.IRREGULAR_DAYS - rows.start, 0)
            self._without_rare_steps(steps[first:], earlier[:, FIRST_STEP:], count[first:, FIRST_STEP:])
        # An hour that has always been as expected, like a solar park's midnight, borrows from the others.
        np.maximum(steps, steps.mean(axis=1, keepdims=True) / 2, out=steps)
        self._times[rows] = times = self._times_usual(values, sizes, expected, usual)
        return times, usual

    def _without_rare_steps(self, usual: Floats, steps: Floats, count: Floats) -> None:
        """Lowers the `usual` steps of the last days, at the hours that stand out only on few of them.

        Else a fault that passed on a smooth input, as on a holiday, would let later ones at its hour pass.
        """
        logs = previous_sums(np.log(steps + limits.LEAST_STEP), limits.USUAL_DAYS)[len(steps) - len(usual) :]
        of_most_days = np.exp(logs / np.maximum(count, 1))
        of_most_hours = self.limits.roughest_hour * median_present(usual)[:, None]
        can_tell = ~self._are_rough(usual)[:, None] & (2 * count >= limits.USUAL_DAYS)
        np.minimum(usual, np.maximum(of_most_days, of_most_hours), out=usual, where=can_tell)

    def before(self, row: int) -> list[Floats]:
        """All that the days from this one on are measured by."""
        reaches = (self._sizes, limits.USUAL_DAYS), (self._times, limits.TAIL_DAYS)
        return [table[max(row - days, 0) : row].copy() for table, days in reaches]

    def resume(self, row: int, sizes: Floats, times: Floats) -> None:
        self._sizes[row - len(sizes) : row], self._times[row - len(times) : row] = sizes, times

    def again(self, values: Floats, expected: Expected, usual: Floats) -> Floats:
        """[`Measure`] of other values for one day."""
        return self._times_usual(values[None], _sizes(values[None], expected), expected, usual[None])[0]

    def limit(self, row: int, usual: Floats) -> Floats:
        """[`Measure`]: the multiples of the usual surprise at which this day fails.

        They rise with the input's rare surprises, but little on a smooth one, where those are faults.
        """
        earlier = self._times[max(row - limits.TAIL_DAYS, 0) : row]
        if not (days := int(np.isfinite(earlier).any(axis=1).sum())):
            return self.least
        most = np.inf if self.is_rough(usual) else self._rise * self.least
        tail = np.sort(or_zero(earlier), axis=0)[-1 - days // limits.DAYS_PER_EXCEPTION]
        beyond = limits.BEYOND_TAIL * (1 + limits.FEWEST_USUAL_DAYS / days)
        return np.clip(beyond * tail, self.least, most)

    def is_rough(self, usual: Floats) -> bool:
        return bool(self._are_rough(usual[FIRST_STEP:]))

    def _are_rough(self, usual_steps: Floats) -> Flags:
        return np.asarray(usual_steps.mean(axis=-1) > self.limits.smooth_step)

    def forget(self, row: int, wholly: bool) -> None:
        """A distrusted day is not usual. Its fault counts once towards the tail, however long it lasts."""
        self._sizes[row] = np.nan
        if wholly:
            self._times[row] = np.nan

    def _times_usual(self, values: Floats, sizes: Floats, expected: Expected, usual: Floats) -> Floats:
        """Each measure less what the causes may account for, and less its floor."""
        steps, (of_level, of_shape) = sizes[:, FIRST_STEP:], expected.day_doubt.T
        new = np.fmin(np.abs(steps), np.abs(steps - expected.other_steps)) - expected.step_doubt
        kept = np.minimum(new, np.sign(steps) * _later_means(values, expected) / limits.SUSPICIOUS)
        found = [
            (np.abs(sizes[:, LEVEL]) - of_level)[:, None],
            (sizes[:, SHAPE] - of_shape)[:, None],
            _timing(values, expected, usual[:, SHAPE], self.limits)[:, None],
            (kept if self.limits.midnight_must_last else new)[:, self.midnight],
            kept,
            new,
        ]
        level, shape, step = np.split(usual, [SHAPE, FIRST_STEP], axis=1)
        units = [level, shape, shape, step[:, self.midnight], step, step]
        # No holiday makes the load leap at midnight.
        allowance = expected.allowance[:, None]
        allowances = [allowance] * 3 + [np.sqrt(allowance), allowance, allowance]
        return np.column_stack([
            np.fmax.reduce((size / allowed - floor) / unit, axis=1, initial=np.nan)
            for size, allowed, floor, unit in zip(found, allowances, self._floors, units, strict=True)
        ])  # fmt: skip


def _sizes(values: Floats, expected: Expected) -> Floats:
    """[day, level, shape and each hour's step], as shares of the scale."""
    departure = values - expected.values
    level = mean_present(departure)
    shape = mean_present(np.abs(departure - level[:, None]))
    # A few hours say little about a day.
    share = np.sqrt(np.isfinite(departure).mean(axis=1))
    sizes = np.column_stack([share * level, share * shape]) / expected.scale[:, None]
    return np.column_stack([sizes, unexpected_steps(values, expected)])


def unexpected_steps(values: Floats, expected: Expected) -> Floats:
    """[day, hour], as shares of the scale."""
    steps = np.diff(values, prepend=expected.before[:, None])
    return (steps - expected.steps) / expected.scale[:, None]


def _later_means(values: Floats, expected: Expected) -> Floats:
    """[day, hour]: the mean departure from each hour to the day's end, of which the last hours say less."""
    departure = (values - expected.values)[:, ::-1] / expected.scale[:, None]
    count = np.maximum(np.cumsum(np.isfinite(departure), axis=1), limits.LEAP_HOURS)
    return (np.cumsum(or_zero(departure), axis=1) / count)[:, ::-1]


def _timing(values: Floats, expected: Expected, usual_shape: Floats, own: Limits) -> Floats:
    """The root mean square departure that turning the last 24 hours round the clock would remove.

    It is NaN for an input whose daily cycle is too weak to tell the time by.
    """
    if values.shape[1] < HOURS or own.timing.floor == np.inf:
        return np.full(len(values), np.nan)
    shares = [each[:, -HOURS:] / expected.scale[:, None] for each in (values, expected.values)]
    whole = np.isfinite(sum(shares)).mean(axis=1) > limits.ENOUGH_COVERAGE
    found, usual = (or_zero(each - mean_present(each)[:, None]) for each in shares)
    if own.has_trends:
        return np.where(whole, usual_shape * _timing_of_steps(values, expected), np.nan)
    fits = _turned_products(found, usual)
    squares = (found**2 + usual**2).sum(axis=1)
    as_it_is, turned = (
        np.sqrt(np.maximum(squares - 2 * fit, 0) / HOURS) for fit in (fits[:, 0], fits.max(1))
    )
    has_cycle = np.abs(usual).mean(axis=1) > limits.DAILY_CYCLE * usual_shape
    return np.where(whole & has_cycle, as_it_is - limits.TURNED_FITS * turned, np.nan)


def _timing_of_steps(values: Floats, expected: Expected) -> Floats:
    """The logarithm of how much more of the hourly steps is explained when the day is turned.

    A day may warm or cool throughout, and clouds flatten it. Neither changes when it rises most.
    """
    steps = np.diff(values[:, -HOURS:], prepend=np.nan).clip(-limits.STEEPEST_HOUR, limits.STEEPEST_HOUR)
    found, usual = (
        or_zero(each - mean_present(each)[:, None]) for each in (steps, expected.steps[:, -HOURS:])
    )
    sizes = np.sqrt((found**2).sum(axis=1) * (usual**2).sum(axis=1) + 1e-12)
    left = 1 - (_turned_products(found, usual) / sizes[:, None]).clip(0) ** 2 + limits.NEVER_EXPLAINED
    # Summer time turns it by one hour.
    return np.log(left[:, 0] / left[:, 2:-1].min(axis=1))


def _turned_products(found: Floats, usual: Floats) -> Floats:
    """[day, hours turned]: the sum of the products of the two."""
    return np.fft.irfft(np.fft.rfft(found) * np.fft.rfft(usual).conj(), HOURS)


def worst_stretch(values: Floats, expected: Expected, usual: Floats) -> Flags:
    """[hour]: the run of one day whose being too high or too low best explains its steps and its level."""
    hours = len(values)
    departure = values - expected.values[0]
    before = departure[0] - unexpected_steps(values[None], expected)[0, 0] * expected.scale[0]
    departure = np.append(before, departure)
    present = np.flatnonzero(np.isfinite(departure))
    if len(present) < 2:
        return np.isfinite(values)
    lasting, own = HOURLY_PERSISTENCE, present[present > 0] - 1
    whitening = np.eye(len(present)) - np.diag(lasting ** np.diff(present), -1)
    whitening[0, 0] = np.sqrt(1 - lasting**2)
    whitening /= usual[FIRST_STEP + np.maximum(present - 1, 0), None]
    (begin, end), place = np.triu_indices(len(own) + 1, 1), np.arange(len(own) - len(present), len(own))
    runs = ((place >= begin[:, None]) & (place < end[:, None])) @ whitening.T
    best = np.argmax((runs @ (whitening @ departure[present])) ** 2 / (runs**2).sum(axis=1))
    return (np.arange(hours) >= own[begin[best]]) & (np.arange(hours) <= own[end[best] - 1])
