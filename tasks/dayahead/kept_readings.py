"""Reads from the database only the load or weather that has changed, and keeps the rest in files.

Each night's readings are stored together, so the years of any one series or site lie spread over the whole
table. One pass gives each a checksum for every four weeks, by which any correction or undo shows.
"""

from itertools import pairwise
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from models.clock import Readings, epoch_seconds, utc_stamps
from tasks.store import cache
from tasks.store.database import Database
from tasks.store.packed_readings import LOAD, Packed, Stream, pack

PERIOD = 28 * 86400
# For each table, its owners' column, and the queries for their checksums and for their rows.
TABLES = {
    "load": ("series", "load_checksums", "load_with_checksums"),
    "weather": ("site", "weather_checksums", "weather_with_checksums"),
}
STREAM = ["source", "variable", "station"]


class Block(NamedTuple):
    period: int
    checksum: int
    packed: bytes


class KeptReadings:
    """`names` are those of series for the load, and of sites for the weather."""

    def __init__(
        self, root: Path, database: Database, table: Literal["load", "weather"], names: list[str]
    ) -> None:
        self._root, self._table, names = root, table, list(dict.fromkeys(names))
        self._owner, checksums, self._query = TABLES[table]
        chosen = pd.DataFrame({self._owner: names, "place": np.arange(len(names))})
        rows = database.arrays(checksums, chosen=chosen, period=PERIOD)
        ends = np.cumsum(np.bincount(rows["place"], minlength=len(names)))
        sums = np.split(np.column_stack([rows["period"], rows["sum"]]), ends[:-1])
        self._sums = dict(zip(names, sums, strict=True))

    def within(self, database: Database, spans: pd.DataFrame) -> list[Packed]:
        """For each row (its owner, since, until)."""
        names, since, until = (
            spans[self._owner].tolist(),
            *(epoch_seconds(spans[end]) for end in ("since", "until")),
        )
        kept, lacking = zip(*map(self._still_right, names, since, until), strict=True)
        first, end = np.array(lacking) * PERIOD, -(-until // PERIOD) * PERIOD
        # Asked apart, so that a few long reads do not have the whole table searched for all.
        for chosen in (first < end - 2 * PERIOD, (first >= end - 2 * PERIOD) & (first < end)):
            places = np.flatnonzero(chosen)
            for place, new in self._read(database, names, places, first, end).items():
                kept[place].extend(new)
                # The last period still grows.
                if new[0].period < self._sums[names[place]][:, 0].max(initial=0):
                    cache.write(
                        self._root, (self._table, names[place]), cache.encode({"blocks": kept[place]})
                    )
        return [
            Packed([block.packed for block in own], int(begin), int(stop))
            for own, begin, stop in zip(kept, since, until, strict=True)
        ]

    def _still_right(self, name: str, since: int, until: int) -> tuple[list[Block], int]:
        """The first blocks of the span, as far as they are kept unchanged, and the period to read from."""
        stored = cache.decode(cache.read(self._root, (self._table, name))).get("blocks", [])
        blocks, sums, right = (
            {(each[0], each[1]): Block(*each) for each in stored},
            self._sums[name],
            list[Block](),
        )
        for period, checksum in sums[
            (sums[:, 0] >= since // PERIOD) & (sums[:, 0] * PERIOD < until)
        ].tolist():
            if (period, checksum) not in blocks:
                return right, period
            right.append(blocks[period, checksum])
        return right, -(-until // PERIOD)

    def _read(
        self, database: Database, names: list[str], places: np.ndarray, first: np.ndarray, end: np.ndarray
    ) -> dict[int, list[Block]]:
        """Blocks get checksums of their own, since an ingest may have come since those of the table."""
        if not len(places):
            return {}
        chosen = pd.DataFrame(
            {self._owner: [names[place] for place in places], "place": places.astype(np.int32)}
        )
        chosen = chosen.assign(since=utc_stamps(first[places]), until=utc_stamps(end[places]))
        table = database.arrow(self._query, chosen=chosen, earliest=chosen["since"].min())
        if not len(table):
            return {}
        rows = {name: table[name].to_numpy() for name in table.column_names if name not in STREAM}
        streams, rows["stream"] = _streams(table)
        rows["period"] = rows["start"] // PERIOD
        keys = ["place", "period", "stream", "start", "issued"]
        # Rows come in long runs that are in order already, which a stable sort makes use of.
        order = np.lexsort([rows[key] for key in reversed(keys) if key in rows])
        rows = {name: each[order] for name, each in rows.items()}
        place, period, stream = (rows[key] for key in keys[:3])
        new_block = np.append(True, (np.diff(place) != 0) | (np.diff(period) != 0))
        firsts = np.flatnonzero(new_block)
        checksums = (np.bitwise_xor.reduceat(rows["hash"], firsts) >> 1).tolist()
        found: dict[int, list[Block]] = {}
        for (begin, stop), checksum in zip(pairwise([*firsts, len(place)]), checksums, strict=True):
            cuts, own = begin + 1 + np.flatnonzero(np.diff(stream[begin:stop])), {}
            for part in map(slice, [begin, *cuts], [*cuts, stop]):
                key = streams[stream[part.start]]
                issued = rows["issued"][part] if key[-1] else None
                own[key] = Readings(rows["start"][part], rows["seconds"][part], rows["value"][part], issued)
            found.setdefault(int(place[begin]), []).append(Block(int(period[begin]), checksum, pack(own)))
        return found


def _streams(table: pa.Table) -> tuple[dict[int, Stream], np.ndarray]:
    """The streams by their numbers, and each row's."""
    if "is_forecast" not in table.column_names:
        return {0: LOAD}, np.zeros(len(table), np.int8)
    numbers = table["is_forecast"].to_numpy().astype(np.int64)
    for name in STREAM:
        coded = table[name].combine_chunks().dictionary_encode()
        numbers = numbers * len(coded.dictionary) + coded.indices.to_numpy()
    distinct, first = np.unique(numbers, return_index=True)
    keys = table.select([*STREAM, "is_forecast"]).take(first).to_pylist()
    return {number: tuple(key.values()) for number, key in zip(distinct.tolist(), keys, strict=True)}, numbers
