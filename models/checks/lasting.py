"""Faults that go on from day to day, and the changes that they become when they last."""

from typing import NamedTuple

import numpy as np

from models.arrays import mean_present, or_zero
from models.checks import limits
from models.checks.expectation import Expectation
from models.checks.rules import Day, Rules
from models.checks.surprise import LEVEL, Measure, unexpected_steps
from models.checks.verdicts import Change, Fault
from models.types import Flags, Floats, State

PLAINLY_WRONG = ("impossible", "stuck", "copy")
_LOG_UNITS = np.log([each**way for each in limits.UNIT_FACTORS for way in (1, -1)])


class Episode(NamedTuple):
    """A fault as it stands at the end of its newest day."""

    fault: Fault
    departure: Floats  # [hour] of that day, and zero where it was sound
    last: float  # the value of its last hour
    days: float  # for which it has lasted
    sizes: Floats  # the sums of the absolute values that came in that time, and of those that were expected
    is_steady: bool  # whether its last two days were wrong in the same way
    may_go_on: bool  # into days that would pass by themselves
    leap: float  # by which a load began it at midnight, if that was beyond doubt
    may_be_switched: bool  # whether it began between two readings, at an hour at which no file does

    @classmethod
    def of(
        cls, day: Day, fault: Fault, bad: Flags, surprise: Floats, earlier: "Episode | None", rules: Rules
    ) -> "Episode":
        """The day's `bad` hours continue the `earlier` episode if they begin the day."""
        judged, days = bad & np.isfinite(day.departure), bad.sum() / day.present.sum()
        sizes = np.abs([day.values[judged], day.expected.values[0, judged]]).sum(axis=1)
        is_large = fault.times > limits.SURE_TIMES_USUAL
        follows_on = day.follows_on or bool(earlier and not earlier.fault.is_set_aside)
        is_sure = _is_beyond_doubt(day, fault, bad, surprise, follows_on)
        if rules.is_temperature and _may_be_a_front(day, fault, bad, surprise, earlier):
            is_sure = False
        leap = day.midnight_leap if rules.scales and bad[-1] else 0.0
        leap *= surprise[Measure.MIDNIGHT] > limits.SURE_ALONE and abs(leap) > day.sure_distance
        is_sure |= bool(leap)
        may_go_on, is_steady = is_sure or bool(is_large and surprise[Measure.MIDNIGHT] > 1), True
        begin, midnight = int(bad.argmax()), day.gauge.midnight.start
        apart = min((begin - midnight) % len(bad), (midnight - begin) % len(bad))
        may_be_switched = bool(begin and day.present[begin - 1] and apart > limits.FILES_BEGIN_HOURS)
        if earlier and bad[day.present][0]:
            may_be_switched = earlier.may_be_switched
            if earlier.fault.kind == "timing" and surprise[Measure.TIMING] > 0:
                fault = fault._replace(kind="timing")
            fault, is_steady = fault._replace(since=earlier.fault.since), earlier._is_like(day)
            days, sizes = days + earlier.days, sizes + earlier.sizes
            is_sure |= earlier.fault.is_set_aside and (is_large or is_steady or bool(earlier.leap))
            may_go_on, leap = may_go_on or earlier.may_go_on, leap or earlier.leap
        # A copy is a fair guess, and after some days better than any that could be made from older ones.
        is_sure &= not (fault.kind == "copy" and days > limits.LASTING_DAYS)
        fault = fault._replace(is_set_aside=is_sure)
        departure = or_zero(day.departure) * bad
        return cls(fault, departure, day.values[-1], days, sizes, is_steady, may_go_on, leap, may_be_switched)

    def _is_like(self, day: Day) -> bool:
        """Whether the day is nearer to this fault, in level or hour by hour, than to what was expected."""
        left = min(day.having(day.values - each).distance for each in (self.departure, self.fault.excess))
        return left < limits.LEFT_BY_A_RETURN * day.distance

    def goes_on(self, day: Day) -> Flags:
        """[hour]: the first hours of the next day, as far as they have the same fault.

        They may well pass by themselves, since the leap with which it began is over.
        """
        nothing, excess = np.zeros(len(day.values), bool), self.fault.excess
        if self.fault.kind == "stuck":
            stays = np.logical_and.accumulate((day.values == self.last) | ~day.present) & day.present
            return stays & (stays.sum() > 1)
        if self.fault.kind == "timing" and day.surprise()[Measure.TIMING] > 0:
            return day.present
        # Where the weather makes the level hard to foresee, the leap tells more of the fault than the level.
        excess = max(excess, self.leap, key=abs)
        doubt = day.expected.day_doubt[0, LEVEL] * day.expected.scale[0] * bool(self.leap)
        if not self.may_go_on or self.fault.kind in PLAINLY_WRONG:
            return nothing
        if not day.distance + doubt > day.usual_distance:
            return nothing
        distance = np.abs(self.departure).sum() / (self.fault.end - self.fault.begin)
        if not abs(excess) > limits.SUSPICIOUS * distance:
            # It was wrong in shape rather than in level.
            is_alike = day.having(day.values - self.departure).distance < day.distance
            return day.present if is_alike else nothing
        expected = day.expected._replace(before=np.array([self.last]))
        steps = unexpected_steps(day.values[None], expected)[0] * expected.scale[0] / excess
        apart = day.values - day.second_opinion
        apart = apart if np.isfinite(apart).any() else day.departure
        for hour in np.flatnonzero(steps < -limits.STEP_BACK).tolist():
            if not mean_present(day.departure[hour:]) / excess > limits.STEP_BACK:
                return day.present & (np.arange(len(steps)) < hour)
        left = mean_present(apart) / excess + doubt / abs(excess)
        return day.present if left > limits.STILL_THERE else nothing


def _is_beyond_doubt(day: Day, fault: Fault, bad: Flags, surprise: Floats, follows_on: bool) -> bool:
    """Whether a fault is so plain that the forecast is better off without those hours.

    What arrives gradually, as a storm's outages or a festival do, is no fault of a meter or a file. That
    can be told of a day that `follows_on` from hours that were used.
    """
    worst = np.fmax.reduce(surprise) / limits.SURE_BEYOND_LIMIT
    if fault.kind in PLAINLY_WRONG or (fault.kind == "timing" and worst > 1):
        return True
    # A smooth input's lone hour is bridged at next to no cost.
    if fault.kind == "stray" and not day.gauge.is_rough(day.usual):
        return True
    if follows_on and not (surprise[Measure.MIDNIGHT :] > limits.SUSPICIOUS).any():
        return False
    if fault.times * day.usual_distance < day.sure_distance:
        return bool(surprise[Measure.STEP] > limits.SURE_ALONE * limits.SURE_BEYOND_LIMIT)
    large = fault.times / limits.SURE_TIMES_USUAL
    is_wide = 2 * bad.sum() >= day.present.sum()
    return bool(min(large, worst) > 1 or max(large * is_wide, worst) > limits.SURE_ALONE)


def _may_be_a_front(day: Day, fault: Fault, bad: Flags, surprise: Floats, earlier: Episode | None) -> bool:
    """A front changes the temperature within an hour, and it stays so.

    At midnight, when faults begin too, it must be a small one that no other source speaks against.
    """
    if fault.kind in PLAINLY_WRONG or not bad[-1]:
        return False
    if fault.kind == "stretch" and not bad[0] and not surprise[Measure.MIDNIGHT] > 1:
        return abs(fault.excess) < limits.GREATEST_FRONT
    steps = np.diff(day.values, prepend=earlier.last if earlier else day.expected.before[0])
    is_small = np.isfinite(steps[0]) and np.fmax.reduce(np.abs(steps)) < limits.GREATEST_TEMPERATURE_SHIFT
    is_of_level = abs(fault.excess) > limits.FRONT_IN_LEVEL * day.without(~bad).distance
    return bool(is_small and is_of_level and np.isnan(day.second_opinion).all())


class Changes:
    """Believes the faults that last, and has later days held against the new level."""

    def __init__(self, expectation: Expectation, rules: Rules) -> None:
        self._expectation, self._rules = expectation, rules
        self.found: list[Change] = []
        # The newest change's place among those, while it stands, and what it multiplied and added.
        self._standing: tuple[int, float, Floats] | None = None
        self._stretches: list[tuple[int, Floats]] = []  # recent ones, with their hours' signs
        self.habit_on: int | None = None

    def state(self) -> State:
        return {
            "found": list(self.found),
            "standing": self._standing,
            "stretches": list(self._stretches),
            "habit_on": self.habit_on,
        }

    def resume(self, state: State) -> None:
        self.found = [Change(Fault(*fault), *rest) for fault, *rest in state["found"]]
        self._standing, self.habit_on = state["standing"], state["habit_on"]
        self._stretches = list(state["stretches"])

    @property
    def may_return(self) -> bool:
        return self._standing is not None

    def is_on_todays_level(self, row: int) -> bool:
        """Whether that day lies within each change of level that stands, and outside the undone ones."""
        return all(
            each.row <= row if each.until is None else not each.row <= row <= each.until
            for each in self.found
            if each.factor != 1
        )

    def follow(self, day: Day, episode: Episode, is_declared: bool) -> bool:
        """Whether a day that failed as a whole is believed after all."""
        factor, is_unit = _factor(day, episode) if self._rules.scales else (1.0, False)
        if episode.days < self._days_to_last(day, episode, factor, is_unit, is_declared):
            return False
        profile = or_zero(day.departure) * (factor == 1)
        self._expectation.rebase(day.row, factor, profile)
        if episode.may_go_on:
            # What was never set aside has been followed all along.
            own = factor if episode.fault.is_set_aside else 1.0
            is_unit = is_unit and own != 1 and not is_declared
            self._standing = len(self.found), factor, profile
            self.found.append(Change(episode.fault, day.row, own, is_unit, is_declared))
        return True

    def _days_to_last(
        self, day: Day, episode: Episode, factor: float, is_unit: bool, is_declared: bool
    ) -> float:
        """The less a fault looks like a new level, the longer it must last."""
        fault, far = episode.fault, limits.GREATEST_REAL_FACTOR
        is_too_far = self._rules.is_temperature and abs(fault.excess) > limits.GREATEST_TEMPERATURE_SHIFT
        if fault.kind == "impossible" or is_too_far:
            return np.inf
        if is_declared:
            return 0
        share = mean_present(np.abs(day.values)) / (abs(factor) * day.expected.scale[0])
        if fault.kind in PLAINLY_WRONG or (self._rules.scales and not 1 / far < share < far):
            return limits.LONGEST_DEAD_DAYS
        if (
            episode.may_be_switched
            and episode.is_steady
            and factor != 1
            and not is_unit
            and fault.kind != "timing"
        ):
            return limits.SWITCHED_DAYS
        is_erratic = fault.kind == "timing" or not (episode.is_steady or is_unit)
        # People may change their hours, but the sun does not.
        is_sure = fault.is_set_aside or (self._rules.is_temperature and fault.kind == "timing")
        return limits.ERRATIC_DAYS if is_erratic and is_sure else limits.LASTING_DAYS

    def is_habit(self, day: Day, fault: Fault, bad: Flags) -> bool:
        """Whether a stretch has lasted in its own way, by coming at the same hours on several recent days."""
        if not self._rules.scales or not abs(fault.excess) < limits.GREATEST_HABIT * day.expected.scale[0]:
            return False
        signed = np.where(bad, np.sign(or_zero(day.departure)), 0.0)
        self._stretches = [each for each in self._stretches if day.row - each[0] <= limits.HABIT_DAYS]
        alike = sum(signed @ earlier >= limits.SUSPICIOUS * bad.sum() for _, earlier in self._stretches)
        self._stretches.append((day.row, signed))
        if alike < limits.LASTING_DAYS - 1:
            return False
        if self.habit_on is None or day.row - self.habit_on > limits.REMEMBERED_DAYS:
            self.found.append(Change(fault, day.row, 1.0))
        self.habit_on = day.row
        return True

    def undo(self, day: Day, hours: Flags) -> bool:
        """Whether the day's last `hours` are a return to what was before the newest change.

        That needs no waiting.
        """
        if self._standing is None or not hours[day.present][-1]:
            return False
        place, factor, profile = self._standing
        change, first = self.found[place], int(hours.argmax())
        if day.row - change.row > limits.REMEMBERED_DAYS and not change.is_unit:
            return False
        now = day.without(np.arange(len(hours)) < first)
        back = now.having(now.values * factor + profile)
        is_far = (limits.SUSPICIOUS * back.surprise()[: Measure.MIDNIGHT] > 1).any()
        if is_far or not back.distance < limits.LEFT_BY_A_RETURN * now.distance:
            return False
        self.found[place], self._standing = change._replace(until=day.row, until_hour=first), None
        self._expectation.rebase(day.row, 1 / factor, -profile / factor)
        values = np.where(now.present, day.values, (day.values - profile) / factor)
        self._expectation.settle(day.row, values, values, ~now.present)
        # By then the new level had been accepted, so leaving it is news.
        if day.row - change.row > limits.REPORTED_DAYS and not change.is_unit:
            self.found.append(Change(day.fault("level", now.present), day.row, 1.0))
        return True


def _factor(day: Day, episode: Episode) -> tuple[float, bool]:
    """By how much the load is multiplied, if it has kept its shape, and whether that is a unit's factor.

    A reversed sign counts as a unit. Other factors mean little for a load that comes near zero.
    """
    both = np.isfinite(day.departure)
    found, expected = day.values[both], day.expected.values[0, both]
    if not (found.any() and expected.any()):
        return 1.0, False
    size, sign = float(np.log(episode.sizes[0] / episode.sizes[1])), -1.0 if found @ expected < 0 else 1.0
    units = np.append(_LOG_UNITS, [0.0] * (sign < 0))
    nearest = float(units[np.abs(units - size).argmin()])
    tolerance = np.clip(limits.NEAR_UNIT_TIMES_USUAL * day.usual[LEVEL], *limits.NEAR_UNIT)
    is_near = abs(nearest - size) < tolerance
    is_unit = bool(is_near or abs(size) > np.log(limits.GREATEST_REAL_FACTOR))
    factor = sign * float(np.exp(nearest if is_near else size))
    scaled, flat = day.having(day.values / factor), day.having(np.where(both, expected.mean(), np.nan))
    # A meter that is dead but for its noise has no shape to keep.
    has_shape = scaled.distance < limits.NEARER_THAN_FLAT * flat.distance
    keeps_shape = not scaled.surprise()[Measure.SHAPE] > 1 and (has_shape or not is_unit)
    is_factor = keeps_shape and (is_unit or min(found.min(), expected.min()) > 0)
    return (factor, is_unit) if is_factor else (1.0, False)
