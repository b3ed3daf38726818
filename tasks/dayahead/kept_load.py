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
        ends = np.cumsum(np.bincount(rows["place"], minlength=len(names)))
        # By series, [period, (its number, its checksum)].
        self._sums = dict(
            zip(names, np.split(np.column_stack([rows["period"], rows["sum"]]), ends[:-1]), strict=True)
        )

    def within(self, database: Database, spans: pd.DataFrame) -> list[Readings]:
        """As `load_within`."""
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
        loads = []
        for name, sums, (count, old), new, begin, end in zip(
            names, wanted, kept, fresh, since, until, strict=True
        ):
            load = Readings(
                *(np.append(getattr(old, part), getattr(new, part)) for part in ("start", "seconds", "value"))
            )
            # The last period still grows.
            if count < len(sums) - 1:
                cache.write(
                    self._root,
                    ("load", name),
                    _packed(_part(load, sums[0, 0] * PERIOD, sums[-1, 0] * PERIOD), sums[:-1]),
                )
            loads.append(_part(load, begin, end))
        return loads

    def _periods(self, name: str, since: int, until: int) -> Ints:
        sums = self._sums[name]
        return sums[(sums[:, 0] >= since // PERIOD) & (sums[:, 0] * PERIOD < until)]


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
