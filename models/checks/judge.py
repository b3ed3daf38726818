"""The one check: goes through an input's days in order, and says which of their hours are to be distrusted.

Each day is judged once, by what was known when it came. Later days are held against what was expected of a
distrusted hour, so that no fault becomes the standard.
"""

import numpy as np

from models.arrays import any_in_row, mean_present
from models.carry import Carry
from models.checks import limits
from models.checks.expectation import Amended, Expectation
from models.checks.lasting import PLAINLY_WRONG, Changes, Episode
from models.checks.repeats import repeats
from models.checks.rules import Context, Day, Rules
from models.checks.surprise import FIRST_STEP, SHAPE, Gauge, Measure, worst_stretch
from models.checks.verdicts import TEMPERATURE_UNITS, Fault, Kind, Verdicts
from models.types import Flags, Floats, State

# Days are measured so many at a time, as if all were sound, and again from each one that is not.
DAYS_AT_ONCE = 384
WEEK = 7
WHOLE_DAY_KINDS: tuple[Kind, ...] = ("level", "shape", "timing")


def judge(
    values: Floats, expectation: Expectation, rules: Rules, context: Context, carry: Carry | None = None
) -> Verdicts:
    """`values` is [day, hour], with NaN where nothing came. Days before `carry.since` are judged already."""
    return _Judge(values, expectation, rules, context, carry or Carry()).run()


class _Judge:
    def __init__(
        self, values: Floats, expectation: Expectation, rules: Rules, context: Context, carry: Carry
    ) -> None:
        self._values, self._rules, self._context, self._carry = values, rules, context, carry
        self._expectation = Amended(expectation, carry.kept.get("amendments", []))
        self._gauge = Gauge(values.shape, rules.limits, context.midnight)
        self._stuck, self._copied = repeats(values, rules.limits, carry.since)
        self._changes = Changes(self._expectation, rules)
        self._distrusted = np.zeros(values.shape, bool)
        self._usual_distance = np.full(len(values), np.nan)
        self._faults: dict[int, Fault] = {}
        self._episode: Episode | None = None
        self._first_row = int(any_in_row(np.isfinite(values)).argmax())
        if carry.kept:
            self._resume(carry.since, carry.kept)

    def run(self) -> Verdicts:
        values, gauge, all_expected = self._values, self._gauge, np.full(self._values.shape, np.nan)
        came = any_in_row(np.isfinite(values))
        odd = any_in_row(self._stuck | self._copied | self._impossible(values))
        is_asked = came if self._context.withheld is None else came | self._context.withheld
        asked, row = np.flatnonzero(is_asked), self._carry.since
        while len(coming := asked[asked >= row][:DAYS_AT_ONCE]):
            rows = slice(
                int(coming[0]),
                int(coming[coming < coming[0] + (1 if self._episode else DAYS_AT_ONCE)][-1]) + 1,
            )
            expected = self._expectation.of(rows)
            times, usual = gauge.record(rows, values[rows], expected, self._changes.habit_on)
            all_expected[rows] = expected.values
            distance = usual[:, :FIRST_STEP].sum(axis=1) * expected.allowance * expected.scale
            self._usual_distance[rows] = np.where(is_asked[rows], distance, np.nan)
            suspect = came[rows] & ((times > gauge.least).any(axis=1) | odd[rows] | bool(self._episode))
            row = rows.stop
            for place in np.flatnonzero(suspect).tolist():
                own = rows.start + place
                self._leave_before(own)
                opinion = self._context.second_opinion
                day = Day(
                    own,
                    values[own],
                    expected.of(place),
                    usual[place],
                    gauge.limit(own, usual[place]),
                    gauge,
                    np.nan if opinion is None else opinion[own],
                )
                if self._decide(day, times[place] / day.limit):
                    row = own + 1
                    break
        self._leave_before(len(values))
        return Verdicts(
            self._distrusted, all_expected, self._usual_distance, self._faults, self._changes.found
        )

    def _leave_before(self, row: int) -> None:
        """Nothing changes between two decisions, so it is left at the first that is not to be carried."""
        until, left = self._carry.until, self._carry.left
        if 0 < until <= row and "gauge" not in left:
            left |= {
                "gauge": self._gauge.before(until),
                "amendments": list(self._expectation.amendments),
                "changes": self._changes.state(),
                "distrusted": np.flatnonzero(self._distrusted),
                "usual_distance": self._usual_distance[:until].copy(),
                "faults": list(self._faults.items()),
                "episode": self._episode,
            }

    def _resume(self, row: int, kept: State) -> None:
        self._gauge.resume(row, *kept["gauge"])
        self._changes.resume(kept["changes"])
        self._distrusted.flat[kept["distrusted"]] = True
        self._usual_distance[:row] = kept["usual_distance"]
        self._faults = {day: Fault(*fault) for day, fault in kept["faults"]}
        if episode := kept["episode"]:
            self._episode = Episode(Fault(*episode[0]), *episode[1:])

    def _decide(self, day: Day, surprise: Floats) -> bool:
        """Judge a day that may be wrong. Returns whether that changes what is expected of later ones."""
        earlier, self._episode = self._episode, None
        kind, bad = self._plainly_wrong(day)
        if earlier and not self._is_familiar(day):
            goes_on = earlier.goes_on(day)
            kind, bad = (
                kind or ("stuck" if earlier.fault.kind == "stuck" and goes_on.any() else None),
                bad | goes_on,
            )
        if not bad.any() and (not self._fails(day, surprise) or self._is_like_another_day(day, surprise)):
            return False
        may_convert, (kind, bad) = kind in (None, "impossible"), self._located(day, surprise, kind, bad)
        # Most of a day may be the return, and the rest of it would then be set aside for nothing.
        returns = (
            [worst_stretch(day.values, day.expected, day.usual), day.present]
            if self._changes.may_return
            else []
        )
        if kind not in PLAINLY_WRONG and any(self._changes.undo(day, hours) for hours in returns):
            self._gauge.forget(day.row, wholly=True)
            return True
        if may_convert and self._converts(day):
            return True
        episode = Episode.of(day, day.fault(kind, bad), bad, surprise, earlier, self._rules)
        if (
            kind in ("stretch", "stray")
            and episode.fault.since == day.row
            and self._changes.is_habit(day, episode.fault, bad)
        ):
            return True
        is_declared = self._context.declared is not None and bool(self._context.declared[day.row])
        if bad[day.present].all() and self._changes.follow(day, episode, is_declared):
            self._gauge.forget(day.row, wholly=True)
        else:
            self._distrust(day, bad, episode, bool((surprise > limits.BEYOND_ANY_TAIL).any()))
        return True

    def _distrust(self, day: Day, bad: Flags, episode: Episode, is_gross: bool) -> None:
        self._faults[day.row], self._distrusted[day.row] = episode.fault, bad & episode.fault.is_set_aside
        self._gauge.forget(day.row, wholly=episode.fault.since < day.row or is_gross)
        # Later weeks learn a little from what may be real, or a wrong expectation would confirm itself.
        expected, reach = day.expected.values[0], limits.LEARNED_OF_A_FAULT * day.usual_distance
        reach *= not (is_gross or episode.fault.kind in PLAINLY_WRONG)
        lesson = np.where(bad, expected + day.departure.clip(-reach, reach), day.values)
        values = np.where(bad, expected, day.values) if episode.may_go_on else lesson
        self._expectation.settle(day.row, values, lesson, bad)
        if bad[day.present][-1]:
            self._episode = episode

    def _fails(self, day: Day, surprise: Floats) -> bool:
        if not (surprise > 1).any() or self._is_confirmed(day):
            return False
        if surprise[Measure.TIMING] > 1:
            return True
        if self._rules.is_temperature and day.follows_on:
            return bool((surprise[Measure.MIDNIGHT :] > 1).any())
        return not self._is_familiar(day)

    def _is_confirmed(self, day: Day) -> bool:
        """Whether another source is much nearer to the day than what was expected, also at its worst hour."""
        apart = np.abs(day.values - day.second_opinion)
        if np.isfinite(apart).sum() < limits.ENOUGH_COVERAGE * day.present.sum():
            return False
        own = np.abs(day.departure)
        return all(size(apart) < limits.SUSPICIOUS * size(own) for size in (mean_present, np.fmax.reduce))

    def _is_familiar(self, day: Day) -> bool:
        is_familiar = self._rules.is_familiar
        return bool(is_familiar and is_familiar(self._expectation.seen(day.row), day.values[day.present]))

    def _is_like_another_day(self, day: Day, surprise: Floats) -> bool:
        """A load that goes on from the day before as some recent day did has a day off, or a day on.

        One that leaps at midnight must be like last week's. A series' first week shows how its days go.
        """
        if not self._rules.scales or not day.present.all():
            return False
        follows_on = surprise[Measure.MIDNIGHT] < limits.SUSPICIOUS
        rows = [
            row
            for row in (range(day.row - limits.RECENT_DAYS, day.row) if follows_on else [day.row - WEEK])
            if row >= 0
            and (row not in self._faults or row == day.row - WEEK < self._first_row + WEEK)
            and self._changes.is_on_todays_level(row)
        ]
        apart = np.abs(self._values[rows] - day.values)
        is_near = apart.mean(axis=1) < limits.SUSPICIOUS * min(day.distance, 2 * day.usual_distance)
        return bool((is_near & (apart.max(axis=1) < limits.SUSPICIOUS * np.abs(day.departure).max())).any())

    def _impossible(self, values: Floats) -> Flags:
        return ((values < limits.COLDEST) | (values > limits.HOTTEST)) & self._rules.is_temperature

    def _plainly_wrong(self, day: Day) -> tuple[Kind | None, Flags]:
        """The hours that are wrong whatever was expected of them, and why the first are."""
        stuck, copied = self._stuck[day.row], self._copied[day.row]
        if self._rules.may_rest and stuck.any():
            seen = self._expectation.seen(day.row)
            stuck = stuck & ~np.isin(day.values, [0, seen.min(initial=np.inf), seen.max(initial=0)])
        found: dict[Kind, Flags] = {
            "impossible": self._impossible(day.values),
            "stuck": stuck,
            "copy": copied,
        }
        return next((kind for kind in found if found[kind].any()), None), np.any(list(found.values()), axis=0)

    def _converts(self, day: Day) -> bool:
        """Accept a temperature that is no surprise in another unit."""
        units = TEMPERATURE_UNITS if self._rules.is_temperature else {}
        others = {unit: day.having(convert(day.values)) for unit, convert in units.items()}
        for unit, other in sorted(others.items(), key=lambda each: each[1].distance)[:1]:
            is_near = other.distance < min(
                limits.SUSPICIOUS * day.distance, limits.CONVERTED_WITHIN * day.usual_distance
            )
            is_near &= other.swing <= day.swing + limits.SUSPICIOUS * day.usual[SHAPE]
            if is_near and not (other.surprise() > 1).any() and not self._impossible(other.values).any():
                self._faults[day.row] = day.fault("unit", day.present)._replace(unit=unit)
                self._expectation.settle(day.row, other.values, other.values, ~day.present)
                self._gauge.record(slice(day.row, day.row + 1), other.values[None], day.expected)
                return True
        return False

    def _located(self, day: Day, surprise: Floats, kind: Kind | None, bad: Flags) -> tuple[Kind, Flags]:
        """Leave out the worst stretches until the rest passes. If that is most of the day, all fails."""
        worst, known = np.nan_to_num(surprise, nan=-np.inf), bad
        is_turned = worst.argmax() == Measure.TIMING and worst.max() > 1
        for _ in range(0 if is_turned else limits.MOST_STRETCHES + 1):
            if 2 * (bad & ~known).sum() > day.present.sum() or bad[day.present].all():
                break
            if bad.any():
                rest = day.without(bad).surprise()
                rest[Measure.LEVEL] /= limits.SUSPICIOUS
                if not self._fails(day.without(bad), rest):
                    return kind or ("stray" if _are_lone(bad[day.present]) else "stretch"), bad
            bad = bad | worst_stretch(day.without(bad).values, day.expected, day.usual) & day.present
        return kind or WHOLE_DAY_KINDS[int(worst[: len(WHOLE_DAY_KINDS)].argmax())], day.present


def _are_lone(bad: Flags) -> bool:
    """Whether the hours lie in short runs, each with a sound hour after it."""
    runs = np.convolve(bad, np.ones(limits.SPIKE_HOURS + 1, int), "valid")
    return not bad[-1] and bool(runs.max(initial=0) <= limits.SPIKE_HOURS)
