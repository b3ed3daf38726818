"""Real intervals in UTC, and the table of local days by wall-clock slots that models work on."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property, lru_cache
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from models.types import Flags, Floats, Ints

MINUTES_PER_DAY = 1440
# An interval has a value once readings cover this share of it.
MIN_COVERAGE = 0.75


def local_moment(day: date, timezone: str, at: time = time()) -> datetime:
    """A wall-clock time in UTC: the first if it comes twice, the hour after if it is skipped."""
    return datetime.combine(day, at, ZoneInfo(timezone)).astimezone(UTC)


def epoch_seconds(stamps: pd.Series | pd.DatetimeIndex) -> Ints:
    return pd.DatetimeIndex(stamps).as_unit("s").asi8


def utc_stamps(seconds: Ints) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(seconds.astype("datetime64[s]"), tz="UTC").as_unit("us")


@dataclass(frozen=True)
class Readings:
    """Mean values over intervals, in epoch seconds. Forecasts also say when each was `issued`."""

    start: Ints
    seconds: Ints
    value: Floats
    issued: Ints | None = None

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> "Readings":
        """From the columns timestamp, minutes, value and, for forecasts, issued_at."""
        return cls(
            epoch_seconds(frame["timestamp"]),
            np.rint(frame["minutes"].to_numpy(float) * 60).astype(np.int64),
            frame["value"].to_numpy(float),
            epoch_seconds(frame["issued_at"]) if "issued_at" in frame else None,
        )

    def take(self, which: Ints | Flags) -> "Readings":
        issued = None if self.issued is None else self.issued[which]
        return Readings(self.start[which], self.seconds[which], self.value[which], issued)


class DayGrid:
    """Consecutive local days, each with the same number of slots whatever the clocks do.

    A *cell* is `row * slots + slot`. The repeated autumn hour shares a cell; the skipped hour's is empty.
    Every interval lasts one step and starts on a step of the wall clock. Where the clocks change by part of a
    step, the time that is left over belongs to no interval.

    >>> DayGrid("Europe/Berlin", date(2023, 10, 29), 1, 60).cells[:5].tolist()  # of the first five real hours
    [0, 1, 2, 2, 3]
    """

    def __init__(self, timezone: str, first_day: date, days: int, step_minutes: int) -> None:
        self.timezone, self.first_day, self.days, self.step_minutes = timezone, first_day, days, step_minutes
        self.slots = MINUTES_PER_DAY // step_minutes
        begin, end = (int(local_moment(self.day(row), timezone).timestamp()) for row in (0, days))
        step = step_minutes * 60
        self.starts: Ints = np.arange(begin, end, step)
        wall = self._wall_seconds(self.starts)
        self._is_even = not (wall % step).any() and not (end - begin) % step
        if not self._is_even:
            phases = np.unique(np.append(self.starts - wall, end) % step)
            starts = np.sort(
                np.concatenate([np.arange(begin + (p - begin) % step, end, step) for p in phases])
            )
            starts = starts[self._wall_seconds(starts) % step == 0]
            self.starts = starts[np.diff(starts, append=end) >= step]
            wall = self._wall_seconds(self.starts)
        self.cells: Ints = wall // step
        self.exists: Flags = np.bincount(self.cells, minlength=days * self.slots) > 0

    def _wall_seconds(self, moments: Ints) -> Ints:
        """What the wall clock shows, counted from the first day's midnight."""
        wall = utc_stamps(moments).tz_convert(self.timezone).tz_localize(None)
        return epoch_seconds(wall) - int(datetime.combine(self.first_day, time(), UTC).timestamp())

    def _elapsed(self, moments: Ints) -> Ints:
        """The seconds since the first interval began, without those that lie between intervals."""
        if self._is_even:
            return moments - self.starts[0]
        step, last = self.step_minutes * 60, len(self.starts) - 1
        interval = (np.searchsorted(self.starts, moments, side="right") - 1).clip(0)
        within = moments - self.starts[interval]
        return interval * step + np.where(interval < last, np.minimum(within, step), within)

    def day(self, row: int) -> date:
        return self.first_day + timedelta(days=int(row))

    def row(self, day: date) -> int:
        return (day - self.first_day).days

    def summer_time(self) -> Floats:
        """One for each day whose noon is on summer time, else zero."""
        return self._summer_time

    @cached_property
    def _summer_time(self) -> Floats:
        noons = (
            datetime.combine(self.day(row), time(12), ZoneInfo(self.timezone)) for row in range(self.days)
        )
        return np.array([bool(noon.dst()) for noon in noons], dtype=float)

    def rows_of(self, seconds: Ints) -> Ints:
        """The row that holds each moment; the nearest one for moments outside the grid."""
        interval = self._elapsed(seconds) // (self.step_minutes * 60)
        return self._rows.take(interval, mode="clip")

    @cached_property
    def _rows(self) -> Ints:
        return self.cells // self.slots

    def interval_means(self, readings: Readings) -> Floats:
        """The time-weighted mean in each real interval, whatever the readings' own step."""
        step, size = self.step_minutes * 60, len(self.starts)
        begin = self._elapsed(readings.start)
        seconds = (
            readings.seconds if self._is_even else self._elapsed(readings.start + readings.seconds) - begin
        )
        length = int(seconds[0]) if len(seconds) else step
        is_even = length > 0 and not length % step and (seconds == length).all()
        if is_even and (np.diff(begin) >= length).all() and ((first := begin // step) * step == begin).all():
            means, values = (
                np.full(size, np.nan),
                np.where(np.isfinite(readings.value), readings.value, np.nan),
            )
            for part in range(length // step):
                inside = slice(*first.searchsorted([-part, size - part]))
                means[first[inside] + part] = values[inside]
            return means
        end = begin + seconds
        first = np.maximum(begin // step, 0)
        pieces = np.maximum(np.minimum(-(-end // step), size) - first, 0) * np.isfinite(readings.value)
        owner = np.repeat(np.arange(len(begin)), pieces)
        interval = first[owner] + np.arange(len(owner)) - (np.cumsum(pieces) - pieces)[owner]
        overlap = np.minimum(end[owner], (interval + 1) * step) - np.maximum(begin[owner], interval * step)
        covered = np.bincount(interval, overlap / step, size)
        total = np.bincount(interval, overlap / step * readings.value[owner], size)
        return np.divide(total, covered, out=np.full(size, np.nan), where=covered >= MIN_COVERAGE)

    def table(self, readings: Readings) -> Floats:
        """Readings as [day, slot], NaN where missing."""
        means, cells = self.interval_means(readings), np.full(self.days * self.slots, np.nan)
        cells[self.cells] = means
        if len(twice := self._repeated):
            shared, place = np.unique(self.cells[twice], return_inverse=True)
            present = np.isfinite(means[twice])
            count = np.bincount(place, present)
            cells[shared] = np.bincount(place, np.where(present, means[twice], 0)) / np.where(
                count, count, np.nan
            )
        return cells.reshape(-1, self.slots)

    @cached_property
    def _repeated(self) -> Ints:
        """The intervals that share their cell."""
        return np.flatnonzero(np.bincount(self.cells)[self.cells] > 1)

    def table_as_known(self, vintages: Readings, known_at: Ints) -> Floats:
        """Forecasts as [day, slot], each day from the newest vintages issued by its `known_at`."""
        assert vintages.issued is not None
        in_time = np.flatnonzero(vintages.issued <= known_at[self.rows_of(vintages.start)])
        start, issued = vintages.start[in_time], vintages.issued[in_time]
        later = np.diff(start)
        if not np.all((later > 0) | ((later == 0) & (issued[1:] >= issued[:-1]))):
            in_time = in_time[np.lexsort((issued, start))]
            later = np.diff(vintages.start[in_time])
        newest = in_time[np.append(np.flatnonzero(later), -1)[: len(in_time)]]
        table = self.table(Readings(vintages.start[newest], vintages.seconds[newest], vintages.value[newest]))
        cells, skipped = table.reshape(-1), np.flatnonzero(~self.exists)
        # The skipped hour takes the hour after it, which belongs to the same day's vintage.
        cells[skipped] = cells[np.minimum(skipped + 60 // self.step_minutes, len(cells) - 1)]
        return table


# Series that run together mostly share their grid.
day_grid = lru_cache(maxsize=8)(DayGrid)
