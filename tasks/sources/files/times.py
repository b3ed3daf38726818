"""Finds the columns that tell the time, and joins them."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from models.errors import PremonnError
from models.types import Flags, Floats, Ints
from tasks.settings.sources import ReadingOptions
from tasks.sources.files import words as w
from tasks.sources.files import zones
from tasks.sources.files.cells import month_of, parse_time
from tasks.sources.files.dates import DAY, DateReader, Stamps, day_number
from tasks.sources.files.numbers import matches, read_numbers
from tasks.sources.files.table import Table, encode, listed

_SLOT = re.compile(r"(\D*?)(\d{1,3})(?:\.0)?\s?(?:[abxh*]|dst)?\**", re.I)
_SLOT_TIME = re.compile(
    r"\D*?(\d\d?:\d\d(?::00)?(?: ?[AP]M)?|\d\d? ?[AP]M|\d\d?(?= ?[-–] ?\d))(\s*[-–]\s*\d\d?(?::\d\d)?)?\D*",
    re.I,
)
# What a spreadsheet makes of 24:00.
_EXCEL_MIDNIGHT = re.compile(r"(1900-01-01|1899-12-31|0?1[./]0?1[./]1900)([ T]0?0:00(:00)?| 12:00(:00)? AM)?")
_HOUR_RANGE = "^([0-2]?[0-9])[ \xa0]*[-–][ \xa0]*([0-2]?[0-9])$"
_MARKED_HOUR = r"^(0?[1-4]) ?(?:[ABXabx*]|DST)$"
_SLOT_WORDS = w.HOUR | w.PERIOD | {"p", "t", "q", "v", "x", "kwh", "value", "load", "ending", "int", "column"}


@dataclass
class Times:
    """`stamps` has one entry a row; or, if the day runs across the columns `slots`, the row's day."""

    stamps: Stamps
    clock: str
    used: list[str]
    slots: list[str] = field(default_factory=list)
    issued: Stamps | None = None


def read_times(table: Table, options: ReadingOptions, timezone: str) -> Times:
    return _Finder(table, options, timezone).times()


class _Finder:
    def __init__(self, table: Table, options: ReadingOptions, timezone: str) -> None:
        self.table, self.options, self.timezone = table, options, options.timezone or timezone
        self.dates = DateReader(table, options, self.timezone)
        named = [table.header(name, "time_columns") for name in options.time_columns or []]
        self.headers = named or list(table.columns)
        self.used: list[str] = []
        self.marked = {
            each: _tidy_hours(table, each) for each in self.headers if w.says(each, w.HOUR | w.PERIOD)
        }

    def times(self) -> Times:
        table = self.table
        moments = [each for each in self.headers if table.kinds[each] == "date" or self._counts_time(each)]
        issued = [each for each in table.of_kind("date") if w.says(each, w.ISSUED)]
        moments = [each for each in moments if not w.says(each, w.ISSUED | w.BOOKKEEPING)] or moments[:1]
        slots = _slot_headers(table)
        clocks = [each for each in self.headers if table.kinds[each] == "time"]
        period = (
            self._numbered(w.HOUR) or self._numbered(w.PERIOD) or self._numbered(w.TIME - w.DAY - w.MONTH)
        )
        period = None if period in moments or slots else period
        divided = bool(slots or clocks or period)
        stamps = self._from_moments(moments, divided) if moments else self._from_parts()
        midnights = stamps.until is None and not (stamps.wall % DAY).any()
        slots = slots if midnights else []
        if slots and slots[0].startswith("column"):
            table.found.note(
                f"There is no header; the {len(slots)} columns were taken as the periods of a day."
            )
        if midnights and clocks and not slots:
            stamps = self._add_clock(stamps, clocks)
        named = self.options.timezone
        for header in self.used:
            named = named or zones.clock_in_header(header, self.timezone)
        named = named or zones.clock_in_preamble(table.preamble)
        if named and not self.options.timezone:
            table.found.facts["Named clock"] = named
        clock = named or self.timezone
        if midnights and period and not clocks:
            stamps = self._add_period(stamps, period, clock)
        if stamps.ending is None and stamps.until is None:
            if any(w.says(each, w.START) for each in self.used):
                stamps.ending = False
            elif any(w.says(each, w.END) for each in self.used):
                stamps.ending = True
        self._add_zones(stamps)
        table.found.facts["Time columns"] = listed(self.used) + (
            f", {len(slots)} across the day" * bool(slots)
        )
        vintages = self.dates.read(issued[0]) if issued and issued[0] not in self.used else None
        calendar = [each for each in table.columns if set(w.words(each)) <= _CALENDAR]
        return Times(stamps, clock, [*self.used, *moments, *slots, *calendar], slots, vintages)

    def _counts_time(self, header: str) -> bool:
        if self.table.kinds[header] != "number" or w.says(header, w.LOAD) or w.unit_in(header):
            return False
        first = header == self.headers[0] and not self.table.of_kind("date")
        if not (w.says(header, w.TIME | w.START | w.END) or first):
            return False
        excel = w.says(header, w.TIME) or header == "column 1"
        pattern = r"\d{9,19}(\.0*)?|(19|20)\d\d[01]\d([0-3]\d)?" + r"|[2-6]\d{4}([.,]\d*)?" * excel
        sample = self.table.sample(header)
        fitting = sum(bool(re.fullmatch(pattern, text)) for text in sample)
        return 2 * fitting > len(sample) and not w.says(header, w.KEY | w.LABEL)

    def _numbered(self, vocabulary: frozenset[str]) -> str | None:
        """The column of numbers whose header says one of these words and little else."""
        filler = (
            w.START
            | w.END
            | _CALENDAR
            | {"settlement", "trading", "of", "no", "number", "id", "local", "delivery"}
        )
        for header in self.headers:
            rest = (
                {word for word in w.words(header) if word.upper() not in zones.OFFSETS} - vocabulary - filler
            )
            if self.table.kinds[header] == "number" and w.says(header, vocabulary) and not rest:
                return header
        return None

    def _whole(self, header: str, low: int, high: int) -> Ints:
        values = read_numbers(self.table, header, self.options)
        good = (values >= low) & (values <= high) & (values % 1 == 0)
        self.table.refuse(header, ~good, f"is not a whole number from {low} to {high}: correct it")
        self.used.append(header)
        return values.astype(np.int64)

    def _from_moments(self, moments: list[str], divided: bool) -> Stamps:
        def rank(header: str) -> tuple[bool, ...]:
            sample = self.table.sample(header)
            absolute = w.says(header, frozenset({"utc", "gmt"})) or re.search(
                r":\d\d(Z|[-+][\d:]+)$", sample[0]
            )
            timed = self.table.kinds[header] == "number" or any(":" in text for text in sample)
            return not timed, not absolute, w.says(header, w.END)

        first, *others = sorted(moments, key=rank)
        self.used.append(first)
        stamps = self.dates.read(first, divided)
        ends = [each for each in others if w.says(each, w.END) and rank(each)[:2] == rank(first)[:2]]
        if ends and not w.says(first, w.END):
            self.used.append(ends[0])
            stamps.until = self.dates.read(ends[0], divided)
            if not stamps.timed and len(self.table.of_kind("time")) > 0:
                stamps.until = None
        elif others and rank(others[0]) == rank(first):
            self.table.found.note(
                f'Times are from "{first}", not {listed(others)}; set time_columns to change it.'
            )
        return stamps

    def _from_parts(self) -> Stamps:
        year, month, day = (self._numbered(each) for each in (w.YEAR, w.MONTH, w.DAY))
        month = month or next((each for each in self.headers if w.slug(each) in w.MONTH), None)
        if not year or not month:
            raise PremonnError(
                f"{self.table.name} has no dates under {listed(self.headers)}: "
                "add a column of dates, or set time_columns, header_line or separator"
            )
        years = self._whole(year, 0, 2199)
        months = (
            self._whole(month, 1, 12) if self.table.kinds[month] == "number" else self._month_names(month)
        )
        codes, days = pd.factorize(years * 10000 + months * 100 + (self._whole(day, 1, 31) if day else 1))
        numbers = np.array([day_number(each // 10000, each // 100 % 100, each % 100) for each in days])[codes]
        self.table.refuse(day or year, np.isnan(numbers), "does not make a date: correct it")
        stamps = Stamps.of(numbers.astype(np.int64) * DAY, timed=False)
        stamps.monthly = not day
        return stamps

    def _month_names(self, header: str) -> Ints:
        codes, texts = encode(self.table.columns[header])
        months = np.array([month_of("".join(w.words(text))) for text in texts])[codes]
        self.table.refuse(header, months == 0, "is not a month: correct it")
        self.used.append(header)
        return months

    def _add_clock(self, days: Stamps, clocks: list[str]) -> Stamps:
        first, *others = sorted(clocks, key=lambda header: w.says(header, w.END))
        stamps = self.dates.read(first)
        self.used.append(first)
        if others and (w.says(others[0], w.END) or w.says(first, w.START)):
            stamps.until = self.dates.read(others[0])
            self.used.append(others[0])
        if stamps.until:
            stamps.until.wall = days.wall + stamps.wall + (stamps.until.wall - stamps.wall) % DAY
        elif len(stamps.wall) > 2:
            # Some files close a day with 00:00 under that day's date.
            closing = (
                (stamps.wall[1:] == 0) & (days.wall[1:] == days.wall[:-1]) & (stamps.wall[:-1] >= 23 * 3600)
            )
            if closing.sum() == (stamps.wall == 0).sum() > 0:
                stamps.wall[1:][closing], stamps.ending = DAY, True
        stamps.wall = stamps.wall + days.wall
        return stamps

    def _add_period(self, days: Stamps, header: str, clock: str) -> Stamps:
        values = read_numbers(self.table, header, self.options)
        if np.nanmax(values) <= 1 and np.nanmax(values % 1) > 0:  # Excel's share of a day
            self.table.refuse(header, ~(values >= 0), "is not a time: correct it")
            self.used.append(header)
            return Stamps.of(days.wall + np.rint(values * 1440).astype(np.int64) * 60)
        numbers = self._whole(header, 0, 2400)
        if numbers.max() > 300:
            self.table.refuse(header, numbers % 100 > 59, "is not a time as HHMM: correct it")
            stamps = Stamps.of(days.wall + numbers // 100 * 3600 + numbers % 100 * 60)
            stamps.ending = True if numbers.max() == 2400 else None
            return stamps
        hourly = w.says(header, w.HOUR - {"hh"}) and not w.says(header, frozenset({"half", "quarter"}))
        if minute := self._numbered(w.MINUTE):
            return Stamps.of(days.wall + numbers * 3600 + self._whole(minute, 0, 60) * 60)
        step = _period_step(self.table, header, numbers, hourly, self.options)
        if hourly and (part := self._numbered(w.PERIOD)) not in (None, header):
            parts = self._whole(str(part), 1, 12)
            step = 3600 // int(parts.max())
            numbers = (numbers - (numbers.min() > 0)) * parts.max() + parts
        from_one = numbers.min() > 0 and not w.says(header, w.START) and self.options.stamps != "start"
        if (
            from_one
            and hourly
            and numbers.max() < 24
            and not w.says(header, w.END)
            and not self.options.stamps
        ):
            self.table.found.note(
                f'"{header}" was taken to count hours from 1; if from 0, set stamps = "start".'
            )
        from_one = from_one or (numbers.min() > 0 and numbers.max() * step >= DAY)
        index = numbers - from_one
        if (extra := self.marked.get(header)) is not None and len(extra):
            # The extra autumn hour is numbered as the repeated hour (2X), or as the one before it (2A).
            first, second = zones.offsets(days.wall[extra] + index[extra] * step, clock)
            index[extra] += first == second
        stamps, beyond = numbered_periods(days.wall, index, step, clock)
        self.table.refuse(
            header, beyond, f"is past the end of its day in {clock}: correct it, or set timezone"
        )
        return stamps

    def _add_zones(self, stamps: Stamps) -> None:
        """A column of zone abbreviations or offsets."""
        for header in self.table.columns:
            sample = {text.upper() for text in self.table.sample(header)}
            named = w.slug(header).replace("_", "") in ("timezone", "tz", "zeitzone", "utcoffset", "tzcd")
            if sample and (
                named or sample <= set(zones.OFFSETS) - {"WEST", "Z", "EST"} or sample == {"EST", "EDT"}
            ):
                codes, texts = encode(self.table.columns[header])
                signed = [f"+{text}" if text.isdigit() else text.upper() for text in texts]
                found = np.array([zones.offset_of(text, self.timezone) for text in signed], np.float32)
                if not np.isnan(found).all():
                    self.table.refuse(header, np.isnan(found)[codes], "is not a known time zone: correct it")
                    unstated = not any(zones.clock_in_header(each, self.timezone) for each in self.used)
                    stamps.offset = np.where(np.isnan(stamps.offset) & unstated, found[codes], stamps.offset)
                    self.used.append(header)


_CALENDAR = w.YEAR | w.MONTH | w.DAY | w.HOUR | w.MINUTE | {"period", "settlement"}


def _tidy_hours(table: Table, header: str) -> Ints:
    """Rewrites hours such as 00 - 01 or 2X in a form that is read, and returns the rows that had a mark."""
    cells, sample = table.columns[header], table.sample(header)
    if sample and all(re.fullmatch(_HOUR_RANGE, text) for text in sample):
        table.columns[header] = pc.replace_substring_regex(cells, _HOUR_RANGE, r"\1:00 - \2:00")
        table.kinds[header] = "time"
    elif table.kinds[header] == "number" and w.says(header, w.HOUR):
        table.columns[header] = pc.replace_substring_regex(cells, _MARKED_HOUR, r"\1")
        return np.flatnonzero(matches(cells, _MARKED_HOUR))
    return np.zeros(0, int)


def _period_step(table: Table, header: str, numbers: Ints, hourly: bool, options: ReadingOptions) -> int:
    if options.interval_minutes:
        return max(round(options.interval_minutes * 60), 1)
    if hourly and np.median(numbers) < 20:
        return 3600
    top = np.quantile(numbers, 0.99, method="higher")
    for per_hour in (1, 2, 4, 6, 12):
        if 23 * per_hour - 1 <= top <= 25 * per_hour:
            return 3600 // per_hour
    raise PremonnError(f'{table.name}: "{header}" does not show how long a period is: set interval_minutes')


def numbered_periods(days: Ints, index: Ints, step: int, clock: str) -> tuple[Stamps, Flags]:
    """Periods counted from 0 at local midnight, and which of them lie past the end of their day.

    On the day of a clock change they count elapsed time, unless they run to an ordinary day's last number.
    """
    start = zones.day_start(days, clock)
    length = zones.day_start(days + DAY, clock) - start
    last = pd.Series(index).groupby(days).transform("max").to_numpy()
    elapsed = (length != DAY) & ((last + 1) * step != DAY)
    stamps = Stamps.of(days + index * step)
    stamps.offset[elapsed] = (days - start)[elapsed]
    stamps.step, stamps.ending = step, False
    return stamps, index * step >= np.where(elapsed, length, DAY)


def _slot_seconds(header: str) -> int | None:
    """The time of day in a header such as 00:30, 0030, 1 AM or 0-1."""
    if _EXCEL_MIDNIGHT.fullmatch(header):
        return DAY
    found = _SLOT_TIME.fullmatch(re.sub(r"^([0-2]\d)([0-5][05])$", r"\1:\2", header))
    time = found and parse_time(found[1])
    return time.seconds if time else None


def _slot_headers(table: Table) -> list[str]:
    """Headers such as h1 to h24 or 00:30 to 24:00."""
    timed = [each for each in table.columns if _slot_seconds(each) is not None]
    if len(timed) >= 23:
        between = list(table.columns)
        between = between[between.index(timed[0]) : between.index(timed[-1])]
        if odd := [each for each in between if each not in timed and re.search(r"\d:\d", each)]:
            raise PremonnError(f"{table.name}: the header {listed(odd)} is not a time: correct it")
        return timed
    groups: dict[str, list[str]] = {}
    for header in table.of_kind("number", "empty", "text"):
        if (found := _SLOT.fullmatch(header)) and set(w.words(found[1])) <= _SLOT_WORDS:
            groups.setdefault(w.slug(found[1]), []).append(header)
    longest = max(groups.values(), key=len, default=[])
    return longest if len(longest) in (24, 25, 26, 48, 50, 96, 100, 144, 288) else []


def across_the_day(table: Table, times: Times, options: ReadingOptions) -> tuple[Ints, Stamps, Floats]:
    """The row, the time and the value of each filled cell of a table with one row a day."""
    values = np.column_stack([read_numbers(table, each, options) for each in times.slots])
    rows, slots = np.nonzero(~np.isnan(values))
    days = times.stamps.wall[rows]
    if _slot_seconds(times.slots[0]) is not None:
        seconds = np.array([_slot_seconds(each) for each in times.slots])
        seconds[-1] = seconds[-1] or DAY
        step = max(int(np.median(np.diff(seconds))), 60)
        ending = options.stamps == "end" or seconds.max() == DAY
        index = (seconds - step * ending) // step
    else:
        index = np.array([int(found[2]) for each in times.slots if (found := _SLOT.fullmatch(each))])
        index, step = index - index.min(), 3600 // round(len(index) / 24)
    stamps, beyond = numbered_periods(days, index[slots], step, times.clock)
    if (beyond & (values[rows, slots] != 0)).any():
        problem = f"has more values than the day has periods in {times.clock}: correct it, or set timezone"
        table.fail(rows[beyond.argmax()], f"the row {problem}")
    return rows[~beyond], stamps.take(~beyond), values[rows, slots][~beyond]
