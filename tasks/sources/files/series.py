"""Splits a table into series: by its value columns, and by the column that names a zone or station."""

import numpy as np
import pandas as pd
import pyarrow as pa

from models.errors import PremonnError
from models.types import Floats, Ints
from tasks.settings.sources import ReadingOptions
from tasks.sources.files import words as w
from tasks.sources.files.clock import Clock, Intervals
from tasks.sources.files.dates import Stamps
from tasks.sources.files.day_rows import across_the_day
from tasks.sources.files.numbers import read_numbers
from tasks.sources.files.steps import usual_step
from tasks.sources.files.table import Table, encode, listed
from tasks.sources.files.times import read_times
from tasks.sources.files.zones import day_start

# The header of the values of a table with one row a day.
ACROSS = "value"
# With this share of its times repeated, a table holds several series.
REPEATED = 0.3


class Sheet:
    def __init__(self, table: Table, options: ReadingOptions, timezone: str, is_load: bool) -> None:
        self.table, self.options, self.timezone = table, options, timezone
        self.times = read_times(table, options, timezone)
        self.clock = Clock(table, options, self.times.clock, is_load)
        self.issued = self._issue_times()
        self.key_columns: list[str] = []
        self.codes: Ints = np.zeros(len(table.lines), np.int32)
        self.keys = [""]
        self._find_keys()
        free = [each for each in table.columns if each not in self.times.used + self.key_columns]
        numeric = [each for each in free if table.kinds[each] == "number" or self._awaits_values(each)]
        measured = [each for each in numeric if not self._is_label(each)]
        self.headers = [ACROSS] if self.times.slots else measured or numeric
        table.found.facts["Columns"] = listed(list(table.columns))
        if self.key_columns:
            table.found.facts["Keys"] = f"{listed(self.keys)} under {listed(self.key_columns)}"

        for header in set(table.of_kind("date")) & set(self.times.used):
            table.columns[header] = pa.chunked_array([], pa.string())  # most of a large file's memory
        pa.default_memory_pool().release_unused()

    def _awaits_values(self, header: str) -> bool:
        """A load column that is blank or garbled must not pass the choice to its neighbour."""
        kind = self.table.kinds[header]
        return w.says(header, w.LOAD) and (kind == "empty" or (kind == "text" and len(w.words(header)) == 1))

    def _is_label(self, header: str) -> bool:
        if w.unit_in(header):
            return False
        if w.says(header, w.LOAD):
            return w.words(header)[-1] in w.IDENTIFIER
        sample = set(self.table.sample(header))
        if 0 < len(sample) <= len(self.codes) / 4 and all(
            text.isdigit() and len(text) > 9 for text in sample
        ):
            return True  # a meter's serial number
        if w.slug(header) in ("column_1", "unnamed_0", "index", "row") and header == next(
            iter(self.table.columns)
        ):
            return True
        return w.says(header, w.LABEL) or w.slug(header) in w.KEY

    def _issue_times(self) -> Ints | None:
        if (issued := self.times.issued) is None:
            return None
        stated = issued.wall - np.nan_to_num(issued.offset).astype(np.int64)
        return np.where(np.isnan(issued.offset), day_start(issued.wall, self.times.clock), stated)

    def _find_keys(self) -> None:
        table = self.table
        if self.options.key_column:
            self._split_by(table.header(self.options.key_column, "key_column"))
            return
        labels = [each for each in table.of_kind("text") if not self._awaits_values(each)]
        labels += [each for each in table.of_kind("number") if self._is_label(each)]
        labels = [each for each in labels if each not in self.times.used]
        filler = w.KEY | {"id", "name", "code", "number", "load"}
        named = [each for each in labels if w.says(each, w.KEY | {"name"}) and set(w.words(each)) <= filler]
        if named:
            self._split_by(max(named, key=lambda each: len(set(table.sample(each)))))
        while others := [
            each for each in labels if each not in self.key_columns and len(set(table.sample(each))) > 1
        ]:
            repeats = self._repeats(self.codes)
            if repeats < REPEATED * len(self.codes):
                break
            scores = {}
            for each in others:
                codes, texts = encode(table.columns[each])
                if len(texts) <= len(codes) / 2:
                    scores[each] = self._repeats(self.codes.astype(np.int64) * len(texts) + codes)
            if not scores or min(scores.values()) > repeats * 0.75:
                break
            self._split_by(min(scores, key=scores.__getitem__))

    def _repeats(self, codes: Ints) -> int:
        rows = {
            "key": codes,
            "wall": self.times.stamps.wall,
            "issued": 0 if self.issued is None else self.issued,
        }
        return int(pd.DataFrame(rows).duplicated().sum())

    def _split_by(self, header: str) -> None:
        codes, texts = encode(self.table.columns[header])
        if "" in texts and len(texts) > 1:
            self.table.refuse(
                header, codes == texts.index(""), "names no series: fill it in, or set key_column"
            )
        if len(self.keys) > 1:
            codes, pairs = pd.factorize(self.codes.astype(np.int64) * len(texts) + codes)
            texts = [f"{self.keys[pair // len(texts)]}/{texts[pair % len(texts)]}" for pair in pairs]
        self.codes, self.keys = codes, texts
        self.key_columns.append(header)

    def value_column(self, header: str) -> str:
        if self.table.kinds[header] == "date":
            raise PremonnError(f'{self.table.name}: "{header}" holds dates: set column to the values')
        return header

    def readings(self, header: str, keys: list[str]) -> dict[str, tuple[Ints, Stamps, Floats]]:
        """The rows, times and values of each of these keys, in file order."""
        if self.times.slots:
            rows, stamps, values = across_the_day(self.table, self.times, self.options)
        else:
            rows, stamps = np.arange(len(self.codes), dtype=np.int32), self.times.stamps
            values = read_numbers(self.table, header, self.options)
        if len(self.keys) == 1:
            return {self.keys[0]: (rows, stamps, values)} if len(rows) else {}
        codes, wanted = self.codes[rows], set(keys)
        groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        return {
            key: (rows[group], stamps.take(group), values[group])
            for key, group in zip(self.keys, groups, strict=False)
            if key in wanted and len(group)
        }

    def place(self, rows: Ints, stamps: Stamps, values: Floats, instants: bool = False) -> Intervals:
        """Intervals in file order, without missing values. Their `source` is the table's row."""
        if self.issued is None:
            return self._place(rows, stamps, values, instants)
        groups = pd.Series(rows).groupby(self.issued[rows], sort=False).indices.values()
        if not stamps.step and stamps.timed and min(map(len, groups)) < 3:
            stamps.step, stamps.ending = (
                usual_step(stamps.wall),
                stamps.ending or self.options.stamps == "end",
            )
        parts = [vars(self._place(rows[each], stamps.take(each), values[each], instants)) for each in groups]
        return Intervals(*(np.concatenate([part[name] for part in parts]) for name in parts[0]))

    def _place(self, rows: Ints, stamps: Stamps, values: Floats, instants: bool) -> Intervals:
        present = ~np.isnan(values)
        if len(values) > 24 and abs(present.mean() - 0.5) < 0.02 and not (present[1:] & present[:-1]).any():
            self.table.found.note("Every second row is empty, so each value was taken to last for two.")
            rows, stamps, values = rows[present], stamps.take(present), values[present]
        placed = self.clock.place(stamps, values, rows, instants)
        placed.source = rows[placed.source]
        if np.isnan(placed.value).any():
            placed = placed.take(~np.isnan(placed.value))
        return placed if (np.diff(placed.start) > 0).all() else self._without_copies(placed)

    def _without_copies(self, placed: Intervals) -> Intervals:
        frame = pd.DataFrame({"start": placed.start, "seconds": placed.seconds, "value": placed.value})
        kept = ~frame.duplicated(keep="last").to_numpy()
        placed, conflicts = placed.take(kept), frame[kept].duplicated(["start", "seconds"]).to_numpy()
        if conflicts.any():
            line = self.table.lines[placed.source[conflicts.argmax()]]
            if conflicts.sum() > max(0.45 * len(conflicts), 3):
                raise PremonnError(
                    f"{self.table.name}, line {line}: most times come more than once with different values: "
                    "set key_column to the column that tells the series apart, or time_columns"
                )
            self.table.found.note(f"Some times come again with another value, first on line {line}.")
        return placed
