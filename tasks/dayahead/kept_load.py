"""Reads from the database only the load that has changed since it was last read, and keeps the rest in files.

Each night's readings are stored together, so any one series' years lie spread over the whole table. One pass
gives every series a checksum for each four weeks, by which any correction or undo shows.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from models.clock import Readings, epoch_seconds, utc_stamps
from models.types import Ints, State
from tasks.store import cache
from tasks.store.database import Database
from tasks.store.inputs import load_within

PERIOD = 28 * 86400


class KeptLoad:
    def __init__(self, root: Path, database: Database, names: list[str]) -> None:
        self._root, names = root, list(dict.fromkeys(names))
        chosen = pd.DataFrame({"series": names, "place": np.arange(len(names))})
        rows = database.arrays("load_checksums", chosen=chosen, period=PERIOD)
        self._sums = dict(zip(names, _by_place(rows, len(names)), strict=True))

    def within(self, database: Database, spans: pd.DataFrame) -> list[Readings]:
        """Gives what `load_within` does."""
        names, (since, until) = (
            spans["series"].tolist(),
            (epoch_seconds(spans[end]) for end in ("since", "until")),
        )
        wanted = [self._periods(*each) for each in zip(names, since, until, strict=True)]
        kept = [
            _still_right(cache.decode(cache.read(self._root, ("load", name))), sums)
            for name, sums in zip(names, wanted, strict=True)
        ]
        first = [
            sums[count, 0] * PERIOD if count < len(sums) else end
            for (count, _), sums, end in zip(kept, wanted, until, strict=True)
        ]
        fresh = load_within(database, spans.assign(since=utc_stamps(np.array(first))))
        # The last period still grows.
        whole = {
            place: _part(new, 0, sums[-1, 0] * PERIOD)
            for place, (sums, (count, _), new) in enumerate(zip(wanted, kept, fresh, strict=True))
            if count < len(sums) - 1
        }
        # An ingest may have come since the checksums were taken, so what is kept gets its own.
        for place, sums in zip(whole, _checksums(database, list(whole.values())), strict=True):
            count, old = kept[place]
            packed = _packed(_joined(old, whole[place]), np.vstack([wanted[place][:count], sums]))
            cache.write(self._root, ("load", names[place]), packed)
        return [
            _part(_joined(old, new), begin, end)
            for (_, old), new, begin, end in zip(kept, fresh, since, until, strict=True)
        ]

    def _periods(self, name: str, since: int, until: int) -> Ints:
        sums = self._sums[name]
        return sums[(sums[:, 0] >= since // PERIOD) & (sums[:, 0] * PERIOD < until)]


def _checksums(database: Database, loads: list[Readings]) -> list[Ints]:
    if not loads:
        return []
    every, places = _joined(*loads), np.arange(len(loads))
    rows = {"timestamp": utc_stamps(every.start), "minutes": every.seconds / 60, "value": every.value}
    load = pd.DataFrame(rows | {"series": places.repeat([len(each.start) for each in loads])}, copy=False)
    # For this one query the frame stands in for the table of the same name.
    chosen = pd.DataFrame({"series": places, "place": places})
    return _by_place(database.arrays("load_checksums", load=load, chosen=chosen, period=PERIOD), len(loads))


def _by_place(rows: dict[str, np.ndarray], count: int) -> list[Ints]:
    """For each series, [period, (its number, its checksum)]."""
    ends = np.cumsum(np.bincount(rows["place"], minlength=count))
    return np.split(np.column_stack([rows["period"], rows["sum"]]), ends[:-1])


def _joined(*loads: Readings) -> Readings:
    parts = ("start", "seconds", "value")
    return Readings(*(np.concatenate([getattr(each, part) for each in loads]) for part in parts))


def _part(load: Readings, since: int, until: int) -> Readings:
    own = slice(*load.start.searchsorted([since, until]))
    return Readings(load.start[own], load.seconds[own], load.value[own])


def _packed(load: Readings, sums: Ints) -> bytes:
    """Times as runs of readings that follow each other at one step."""
    breaks = (np.diff(load.start) != load.seconds[:-1]) | (np.diff(load.seconds) != 0)
    first = np.flatnonzero(np.append(True, breaks))[: len(load.start)]
    runs = {"first": first, "start": load.start[first], "seconds": load.seconds[first]}
    return cache.encode(runs | {"value": load.value, "sums": sums})


def _still_right(kept: State, wanted: Ints) -> tuple[int, Readings]:
    """How many of the first `wanted` periods are kept unchanged, and their readings."""
    sums = (
        kept["sums"][kept["sums"][:, 0] >= wanted[0, 0]][: len(wanted)]
        if kept and len(wanted)
        else wanted[:0]
    )
    count = int(np.cumprod((sums == wanted[: len(sums)]).all(axis=1)).sum())
    if not count:
        return 0, Readings(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
    lengths = np.diff(kept["first"], append=len(kept["value"]))
    seconds = kept["seconds"].repeat(lengths)
    start = (kept["start"] - kept["first"] * kept["seconds"]).repeat(lengths) + np.arange(
        len(seconds)
    ) * seconds
    return count, _part(
        Readings(start, seconds, kept["value"]), wanted[0, 0] * PERIOD, (wanted[count - 1, 0] + 1) * PERIOD
    )
