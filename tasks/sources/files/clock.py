"""Places one series' wall-clock stamps in UTC, through the clock changes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from models.errors import PremonnError
from models.types import Flags, Floats, Ints
from tasks.settings.sources import ReadingOptions
from tasks.sources.files.dates import DAY, Stamps
from tasks.sources.files.steps import HOUR, lengths, usual_step
from tasks.sources.files.table import Table
from tasks.sources.files.zones import day_start, fixed_clock, offsets

# An autumn row this many times its neighbours holds both hours.
DOUBLED = 1.6


@dataclass
class Intervals:
    """`source` is the place of each interval's reading among those given."""

    source: Ints
    start: Ints
    seconds: Ints
    value: Floats

    def take(self, which: Ints | Flags) -> "Intervals":
        return Intervals(self.source[which], self.start[which], self.seconds[which], self.value[which])


@dataclass
class Clock:
    table: Table
    options: ReadingOptions
    name: str
    is_load: bool

    def place(self, stamps: Stamps, values: Floats, rows: Ints, instants: bool = False) -> Intervals:
        """`rows` are the readings' rows in the table. `instants` are read off a register."""
        stated = self.options.interval_minutes and max(round(self.options.interval_minutes * 60), 1)
        step = int(stated or stamps.step or 0)
        divided = (stamps.wall % DAY).any() or 0 < step < DAY or (stamps.until and stamps.until.timed)
        if not divided and (step or not stamps.timed or np.ptp(stamps.wall) > 0):
            return self._whole_days(stamps, values, step)
        ending = not instants and stamps.until is None and self._ending(stamps)
        if stamps.until is None and not step and np.ptp(stamps.wall) == 0:
            raise PremonnError(
                f"{self.table.name} has a series with only one time, and so no step: set interval_minutes"
            )
        wall = stamps.wall
        # Hour-ending labels name the hour before them; true instants change with the clocks.
        if ending and np.isnan(stamps.offset).any():
            before = wall - (step or lengths(wall, ending=True))
            if self._misfits(before) <= self._misfits(wall):
                wall, ending = before, False
                spans = stamps.wall - before
                placed = self._localise(wall, stamps, values, rows)
                placed.seconds = spans[placed.source]
                return placed
        placed = self._localise(wall, stamps, values, rows)
        if stamps.until and not instants:
            placed.seconds = self._stated_lengths(stamps, stamps.until, placed, rows)
        elif step or len(np.unique(placed.start[:1000])) < 2:
            placed.seconds = np.full(len(placed.start), step or usual_step(wall))
        else:
            placed.seconds = lengths(placed.start, ending)
        placed.start = placed.start - placed.seconds * ending
        return placed

    def _ending(self, stamps: Stamps) -> bool:
        found = self.table.found
        ending = stamps.ending if stamps.step or not self.options.stamps else self.options.stamps == "end"
        first, last = stamps.wall.min(), stamps.wall.max()
        late = ending is None and self.is_load and 0 < first % DAY <= HOUR
        if late and first % DAY == usual_step(stamps.wall[stamps.wall <= first + 6 * HOUR]):
            ending = bool(last % DAY == 0 and np.isnan(stamps.offset).all())
            taken, other = ("ends", "start") if ending else ("starts", "end")
            found.note(
                f"The times begin one step after midnight and were taken as interval {taken}; "
                f'if they are not, set stamps = "{other}".'
            )
        meaning = (
            "interval starts (assumed)" if ending is None else f"interval {'ends' if ending else 'starts'}"
        )
        found.facts["Stamps"] = "numbered periods" if stamps.step else meaning
        if not stamps.step:
            found.settings["stamps"] = "end" if ending else "start"
        return bool(ending)

    def _whole_days(self, stamps: Stamps, values: Floats, step: int) -> Intervals:
        days = stamps.wall.astype("datetime64[s]").astype("datetime64[D]")
        months = days.astype("datetime64[M]")
        usual = step or usual_step(stamps.wall) or DAY
        if stamps.until:
            ends = stamps.until.wall
            first, after = (
                stamps.wall,
                ends + DAY * (not np.isin(ends, stamps.wall).any() or (ends == stamps.wall).any()),
            )
        elif stamps.monthly or 28 * DAY <= usual <= 31 * DAY:
            first, after = (each.astype("datetime64[s]").astype(np.int64) for each in (months, months + 1))
        else:
            usual = usual if step or usual == 7 * DAY else DAY
            first = stamps.wall - usual * (
                self.options.stamps == "end" or (bool(stamps.ending) and stamps.timed)
            )
            after = first + usual
        start = day_start(first, self.name)
        seconds = day_start(after, self.name) - start
        start = np.where(
            np.isnan(stamps.offset), start, first - np.nan_to_num(stamps.offset).astype(np.int64)
        )
        return Intervals(np.arange(len(start)), start, seconds, values)

    def _misfits(self, wall: Ints) -> int:
        first, second = offsets(wall, self.name)
        repeated = pd.Series(wall).duplicated(keep=False).to_numpy()
        return int(np.isnan(first).sum() + (repeated != (first > second)).sum())

    def _stated_lengths(self, stamps: Stamps, until: Stamps, placed: Intervals, rows: Ints) -> Ints:
        """Around a clock change an end may be on either clock: the nearest after the start is meant."""
        end, stated = until.wall[placed.source], until.offset[placed.source]
        on_the_wall = end - stamps.wall[placed.source]
        if np.isnan(stated).any():
            choices = [end - each.astype(float) - placed.start for each in offsets(end, self.name)]
            choices.append(np.where(on_the_wall < DAY, on_the_wall, np.nan))
            nearest = np.where(np.array(choices) > 0, choices, np.inf).min(axis=0)
        seconds = end - stated.astype(float) - placed.start
        if np.isnan(stated).any():
            seconds = np.where(np.isnan(stated), nearest, seconds)
        if (bad := ~(np.isfinite(seconds) & (seconds > 0)) & ~np.isnan(placed.value)).any():
            self.table.fail(
                rows[placed.source[bad.argmax()]], "the interval does not end after it starts: correct it"
            )
        whole = np.where(np.isfinite(seconds), seconds, 0).astype(np.int64)
        return whole + (whole % 60 == 59) + 60 * (whole % 900 == 840)  # ends such as 00:59

    def _localise(self, wall: Ints, stamps: Stamps, values: Floats, rows: Ints) -> Intervals:
        source, unknown = np.arange(len(wall)), np.isnan(stamps.offset)
        self.table.found.facts["Clock"] = self.name if unknown.any() else "the file's own offsets"
        if not unknown.any():
            return Intervals(source, wall - stamps.offset.astype(np.int64), source, values)
        first, second = (np.where(unknown, each, stamps.offset) for each in offsets(wall, self.name))
        offset, skipped = first.copy(), np.isnan(first)
        doubled = np.zeros(0, int)
        if len(twice := np.flatnonzero(first > second)):
            later, lone = self._second_comings(wall, stamps.second, values, twice)
            offset[later] = second[later]
            doubled = self._doubled(wall, values, lone)
        if (filler := np.flatnonzero(skipped & ~np.isnan(values))).size:
            self._check_skipped(wall, values, filler, rows, forced=len(doubled) > 0)
        if len(doubled):
            values = values.copy()
            values[doubled] /= 2
        source = np.append(source[~skipped], doubled)
        offset = np.append(offset[~skipped], second[doubled])
        return Intervals(source, wall[source] - offset.astype(np.int64), source, values[source])

    def _second_comings(self, wall: Ints, marked: Flags, values: Floats, twice: Ints) -> tuple[Ints, Ints]:
        """Of the rows in a repeated hour: those of its second coming, and those that come only once."""
        forward = np.diff(wall)
        rising, falling = (forward > 0).sum(), (forward < 0).sum()
        rows = pd.DataFrame(
            {"wall": wall[twice], "value": values[twice], "marked": marked[twice]}, index=twice
        )
        rows = rows[:: -1 if falling > rising else 1]
        if marked.sum() == marked[twice].sum():
            rows = rows.sort_values("marked", kind="stable")
        same = rows.groupby("wall")["value"]
        count = same.transform("size")
        other = rows["value"] != same.transform("first")
        later = np.where((count > 2) & (same.transform("nunique") == 2), other, same.cumcount() % 2 == 1)
        if min(rising, falling) > len(wall) / 5 and later.any() and not marked.any():
            self.table.found.note(
                "The rows are out of order, so the repeated autumn hours may be swapped: add offsets."
            )
        lone = count.groupby(rows["wall"] // DAY).transform("max") == 1
        return rows.index[later].to_numpy(), rows.index[lone].to_numpy()

    def _doubled(self, wall: Ints, values: Floats, lone: Ints) -> Ints:
        if not len(lone):
            return lone
        before, after = _neighbours(wall, values, lone)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = (
                pd.Series(2 * values[lone] / (before + after)).groupby(wall[lone] // DAY).transform("median")
            )
        both = ratio.between(DOUBLED, 4 - DOUBLED).to_numpy() & self.is_load
        if both.any():
            self.table.found.note(
                "An autumn row holds both repeated hours, and was shared equally between them."
            )
        if (~both & ~np.isnan(after)).any():
            self.table.found.note(
                f"The hour that {self.name} repeats in autumn is there only once, "
                "and the second is left empty; "
                "if the file's clock never changes, set timezone."
            )
        return lone[both]

    def _check_skipped(self, wall: Ints, values: Floats, filler: Ints, rows: Ints, forced: bool) -> None:
        """Real readings in an hour that never was mean that the file keeps another clock."""
        before, after = _neighbours(wall, values, filler)
        made_up = [
            np.isclose(values[filler], each, rtol=1e-4) for each in (0, before, after, (before + after) / 2)
        ]
        winter = fixed_clock(float(offsets(wall[filler[:1]] - DAY, self.name)[0][0]))
        if self.is_load and not (forced or self.options.full_days or np.any(made_up, axis=0).all()):
            moment = np.datetime64(int(wall[filler[0]]), "s")
            self.table.fail(
                rows[filler[0]],
                f"{moment} does not exist in {self.name}, where the clocks skip it: "
                "if the file's clock never "
                f'changes, set its timezone = "{winter}"; if it is padded to 24 hours a day, '
                "set full_days = true",
            )
        self.table.found.note(
            f"Rows in the hour that {self.name} skips in spring were left out; "
            f'if the file\'s clock never changes, set its timezone = "{winter}".'
        )


def _neighbours(wall: Ints, values: Floats, rows: Ints) -> tuple[Floats, Floats]:
    """The values an hour before and an hour after."""
    wanted = wall[rows] - HOUR, wall[rows] + HOUR
    near = np.isin(wall, np.concatenate(wanted))
    known = pd.Series(values[near]).groupby(wall[near]).first()
    return known.reindex(wanted[0]).to_numpy(), known.reindex(wanted[1]).to_numpy()
