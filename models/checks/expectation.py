"""What was to be expected of each day of an input. Tables are [day, hour].

A day is whatever one issue knows and the one before it did not, so it need not begin at midnight. What is
expected of it follows from earlier days, and from what else is known about the day itself.
"""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from models.arrays import any_in_row, mean_present, median_present, or_zero, previous_sums
from models.checks import limits
from models.checks.causes import LASTING_SHAPE, SCALE_DAYS, Foreseen, steps_of
from models.types import Flags, Floats

# How much of yesterday's mean departure lasts.
LASTING_LEVEL = 0.75


class Expected(NamedTuple):
    """Of some days. The first three are in the input's unit, and the last three are shares of the `scale`."""

    values: Floats
    steps: Floats  # from the hour before
    before: Floats  # [day]: the value of the hour before the day; NaN if it is not trusted
    scale: Floats  # [day]
    allowance: Floats  # [day]: multiplies the limits
    other_steps: Floats  # unexpected steps that would be no surprise either, such as yesterday's
    day_doubt: Floats  # [day, (level, shape)]: how much of a surprise is put down to its causes
    step_doubt: Floats

    def of(self, place: int) -> "Expected":
        return Expected(*(each[place : place + 1] for each in self))


class Expectation(Protocol):
    def of(self, rows: slice) -> Expected:
        """What is expected of these days, if those that have not been settled are as they came."""

    def settle(self, row: int, values: Floats, lesson: Floats, distrusted: Flags) -> None:
        """The next day goes on from these `values` of the row, and later weeks are held against `lesson`."""

    def rebase(self, row: int, factor: float, profile: Floats) -> None:
        """From this row on, expect `factor` times as much, plus `profile` [hour]."""

    def seen(self, row: int) -> Floats:
        """The trusted values of the months before the row."""


class Amended:
    """An expectation with the list of all that was done to it, by which another is brought as far."""

    def __init__(self, expectation: Expectation, amendments: list[list]) -> None:
        self._expectation, self.of, self.seen = expectation, expectation.of, expectation.seen
        self.amendments: list[list] = []
        for is_settling, *arguments in amendments:
            (self.settle if is_settling else self.rebase)(*arguments)

    def settle(self, row: int, values: Floats, lesson: Floats, distrusted: Flags) -> None:
        self.amendments.append([True, row, values, lesson, distrusted])
        self._expectation.settle(row, values, lesson, distrusted)

    def rebase(self, row: int, factor: float, profile: Floats) -> None:
        self.amendments.append([False, row, factor, profile])
        self._expectation.rebase(row, factor, profile)


class OwnPast:
    """Expects the mean of the days `back`, plus what is `foreseen`, plus what lasts of yesterday's departure.

    Only the cells that are `ordinary` enter those means. Without a `scale`, it is the input's recent size.
    """

    def __init__(
        self, values: Floats, ordinary: Flags, back: tuple[int, ...], foreseen: Foreseen, scale: float | None
    ) -> None:
        self._back, self._scale, self._foreseen = back, scale, foreseen
        # Tables begin with empty rows, so that every day can look back as far as any.
        self._lead = max(back[-1], SCALE_DAYS) + 2
        self._values, self._present = self._padded(or_zero(values)), self._padded(np.isfinite(values))
        self._trusted, self._counted = self._present.copy(), self._present & self._padded(ordinary)
        self._lessons = self._values * self._counted
        self._effect, self._effect_steps = self._padded(foreseen.effect), self._padded(foreseen.steps)
        count = sum(np.roll(self._counted, each, axis=0).astype(np.int8) for each in back)
        self._share = 1 / np.where(count > 0, count, np.nan)
        newest = np.maximum.accumulate(self._present * np.arange(len(self._present))[:, None])
        self._newest = np.roll(newest, 1, axis=0)
        self._newest[0] = 0
        # The first days have none `back` from them, so their hours are held against their neighbours.
        self._first_days = np.full(self._values.shape, np.nan)
        first = int(self._present.any(axis=1).argmax())
        around = np.pad(values[max(first - self._lead, 0) :][: back[0] + 1], ((0, 0), (2, 2)), mode="reflect")
        self._first_days[first : first + len(around)] = median_present(sliding_window_view(around, 5, axis=1))

    def of(self, rows: slice) -> Expected:
        # With the two days before, for yesterday's departure and its steps.
        own = slice(rows.start + self._lead - 2, rows.stop + self._lead)
        base, skew = self._base(own), self._skew(own)
        scale = self._scales(own, base)[:, None]
        plain, steps = (
            base + scale * self._effect[own],
            self._base_steps(own, base) + scale * self._effect_steps[own],
        )
        known = np.where(self._present[own], self._values[own], np.nan)
        departure = (known - plain)[1:-1]
        level = or_zero(mean_present(departure))[:, None]
        trusted = np.where(self._trusted[own], known, np.nan)
        has_any = any_in_row(self._trusted[own.start - self._back[-1] : own.stop])
        days = np.arange(self._back[-1] + 2, len(has_any))
        gaps = np.where(has_any[days - 1], 1, limits.AFTER_A_GAP)
        gaps *= np.where(has_any[days[:, None] - self._back].any(axis=1), 1, limits.AFTER_A_LONG_GAP)
        return Expected(
            plain[2:] + LASTING_LEVEL * level + LASTING_SHAPE * or_zero(departure - level),
            steps[2:],
            trusted[1:-1, -1],
            scale[2:, 0],
            self._foreseen.allowance[rows] * gaps,
            (steps_of(trusted) - steps)[1:-1] / scale[2:],
            self._foreseen.day_doubt[rows] + (np.maximum(skew[2:], skew[1:-1]) / scale[2:]) * [1, 0.5],
            self._foreseen.step_doubt[rows],
        )

    def settle(self, row: int, values: Floats, lesson: Floats, distrusted: Flags) -> None:
        own = row + self._lead
        self._values[own] = np.where(np.isnan(values), self._values[own], values)
        self._lessons[own] = np.where(np.isnan(lesson), self._values[own], lesson) * self._counted[own]
        self._trusted[own] = self._present[own] & ~distrusted

    def rebase(self, row: int, factor: float, profile: Floats) -> None:
        before = slice(0, row + self._lead)
        self._values[before] = (self._values[before] * factor + profile) * self._present[before]
        self._lessons[before] = (self._lessons[before] * factor + profile) * self._counted[before]

    def seen(self, row: int) -> Floats:
        before = slice(max(row + self._lead - limits.SEEN_DAYS, 0), row + self._lead)
        return self._values[before][self._trusted[before]]

    def _padded(self, table: np.ndarray) -> np.ndarray:
        return np.concatenate([np.zeros((self._lead, *table.shape[1:]), table.dtype), table])

    def _base(self, own: slice) -> Floats:
        """The mean of the days `back`, or without any of them each hour's newest value."""
        base = (
            sum(self._lessons[own.start - back : own.stop - back] for back in self._back) * self._share[own]
        )
        if not np.isnan(base).any():
            return base
        newest = self._newest[own], np.arange(base.shape[1])
        other = np.where(self._present[newest], self._values[newest], self._first_days[own])
        return np.where(np.isnan(base), other, base)

    def _base_steps(self, own: slice, base: Floats) -> Floats:
        """The mean step of the days `back`. That of their mean would leap wherever one of them drops out."""
        reach, days = slice(own.start - self._back[-1], own.stop), own.stop - own.start
        steps = steps_of(np.where(self._counted[reach] & self._trusted[reach], self._lessons[reach], np.nan))
        known = np.isfinite(steps)
        total, count = (
            sum(each[self._back[-1] - back :][:days] for back in self._back)
            for each in (np.where(known, steps, 0), known.astype(np.int8))
        )
        if np.all(count > 0):
            return np.asarray(total / count)
        first_days = np.diff(self._first_days[own], prepend=self._first_days[own, :1])
        others = np.where(np.isnan(first_days), steps_of(base), first_days)
        return np.where(count > 0, total / np.maximum(count, 1), others)

    def _skew(self, own: slice) -> Floats:
        """[day, 1]: how far one odd day among those `back`, as in a festival, pulls their mean."""
        reach = slice(own.start - self._back[-1], own.stop)
        count = self._counted[reach].sum(axis=1)
        means = self._lessons[reach].sum(axis=1) / np.where(2 * count > self._counted.shape[1], count, np.nan)
        days = means[np.arange(self._back[-1], len(means))[:, None] - self._back]
        return or_zero(np.abs(mean_present(days) - median_present(days)))[:, None]

    def _scales(self, own: slice, base: Floats) -> Floats:
        if self._scale:
            return np.full(len(base), self._scale)
        days = slice(own.start - SCALE_DAYS, own.stop)
        trusted = self._trusted[days]
        sums = np.column_stack([(np.abs(self._values[days]) * trusted).sum(axis=1), trusted.sum(axis=1)])
        total, count = previous_sums(sums, SCALE_DAYS)[SCALE_DAYS:].T
        is_told = count >= trusted.shape[1]
        scale = np.where(is_told, total / np.maximum(count, 1), mean_present(np.abs(base)))
        return np.where(scale > 0, scale, np.nan)


class Course:
    """Expects of each weather forecast the `course` that the weather would take from its last observations.

    A forecast is a row of the hours from its issue on, and so begins a day after the one before it. It goes
    on from that one, or from the `newest` day of observations [row, hour].
    """

    def __init__(self, forecasts: Floats, course: Floats, newest: Floats, scale: Floats) -> None:
        self._forecasts, self._course, self._newest, self._scale = forecasts.copy(), course, newest, scale
        self._offset, day = np.zeros(len(course)), newest.shape[1]
        self._previous = np.full(len(course), np.nan)
        if forecasts.shape[1] >= day:
            self._previous[1:] = forecasts[:-1, day - 1]
        self._is_used_to_them = previous_sums(np.isfinite(self._previous), limits.USUAL_DAYS) > 0

    def of(self, rows: slice) -> Expected:
        course, observed = self._course[rows], self._newest[rows, -1]
        previous, offset, scale = self._previous[rows], self._offset[rows], self._scale[rows]
        steps = np.diff(course, prepend=np.where(np.isnan(observed), course[:, 0], observed)[:, None])
        nothing, other_steps = np.zeros(course.shape), np.zeros(course.shape)
        # A forecast that was far from what came is no guide to the next, as when both are in another unit.
        previous = np.where(
            np.abs(observed + offset - previous) > limits.FAR_FROM_OBSERVED * scale,
            observed + offset,
            previous,
        )
        other_steps[:, 0] = (observed + offset - previous) / scale
        return Expected(
            course + offset[:, None],
            steps,
            np.where(np.isnan(previous), observed + offset, previous),
            scale,
            np.where(np.isnan(previous) & self._is_used_to_them[rows], limits.AFTER_NO_FORECAST, 1.0),
            other_steps,
            np.zeros((len(course), 2)),
            nothing,
        )

    def settle(self, row: int, values: Floats, lesson: Floats, distrusted: Flags) -> None:
        self._forecasts[row] = np.where(distrusted, np.nan, values)
        if len(values) >= (day := self._newest.shape[1]):
            self._previous[row + 1 : row + 2] = self._forecasts[row, day - 1]

    def rebase(self, row: int, factor: float, profile: Floats) -> None:
        self._offset[row:] += profile.mean()

    def seen(self, row: int) -> Floats:
        first = max(row - limits.SEEN_DAYS, 0)
        values = np.append(self._newest[first : row + 1], self._forecasts[first:row])
        return values[np.isfinite(values)]
