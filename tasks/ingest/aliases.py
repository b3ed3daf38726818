"""Lets a series go on under its stored name when its source or the reader calls it something else."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from models.clock import Readings
from tasks.ingest import store
from tasks.ingest.deliveries import Delivery
from tasks.store.database import Database, reading
from tasks.store.inputs import load_within


class Aliases:
    """By site and key, the stored series that it feeds."""

    def __init__(self, database_file: Path) -> None:
        self._file = database_file
        self._known: dict[tuple[str, str], str] = {}
        self._new: list[tuple[str, str, str]] = []
        self._origins: dict[str, store.Origin] = {}
        self.warnings: list[str] = []

    def read(self, database: Database) -> None:
        self._origins = store.stored_series(database)
        self._known = {(row.site, row.key): row.series for row in database.query("aliases_read").itertuples()}

    def renamed(self, site: str, delivery: Delivery) -> Delivery:
        if delivery.former_keys:
            self._bind(
                site, delivery, {name for name, origin in self._origins.items() if origin.site == site}
            )
        if not self._known or "key" not in delivery.frame:
            return delivery
        keys = delivery.frame["key"]
        names = {key: self._known.get((site, key), key) for key in keys.unique()}
        return replace(delivery, frame=delivery.frame.assign(key=keys.map(names)))

    def _bind(self, site: str, delivery: Delivery, stored: set[str]) -> None:
        """A new key takes the stored series that has its readings; failing that, the one at its position."""
        former = {new: old for old, new in delivery.former_keys.items()}
        present = set(delivery.frame["key"].unique())
        new = [
            key for key in former if key in present and key not in stored and (site, key) not in self._known
        ]
        taken = {name for (own, _), name in self._known.items() if own == site}
        free = sorted(name for name in stored - taken if _stem(name) in map(_stem, delivery.former_keys))
        if not new or not free:
            return
        shares = self._shares(delivery.frame, new, free)
        likeliest = sorted(shares, key=lambda pair: (-shares[pair], former[pair[0]] != pair[1]))
        for key, name in likeliest:
            alike = [each for each in free if _stem(each) == _stem(former[key])]
            guess = shares[key, name] == 0 and (former[key] == name or alike == [name])
            if key in new and name in alike and (shares[key, name] > 0.5 or guess):
                if guess:
                    self.warnings.append(
                        f'{site}: "{key}" shares no time with "{name}", but was taken to continue it'
                    )
                self._known[site, key] = name
                self._new.append((site, key, name))
                new.remove(key)
                free.remove(name)

    def _shares(self, frame: pd.DataFrame, keys: list[str], names: list[str]) -> dict[tuple[str, str], float]:
        """The share of common times whose values agree in some unit: 0 with no such time, -1 if none do."""
        times = frame["timestamp"]
        spans = pd.DataFrame(
            {"series": names, "since": times.min(), "until": times.max() + pd.Timedelta(seconds=1)}
        )
        with reading(self._file) as database:
            stored = dict(zip(names, load_within(database, spans), strict=True))
        shares = {}
        for key in keys:
            own = Readings.from_frame(frame.loc[frame["key"] == key, ["timestamp", "minutes", "value"]])
            for name, load in stored.items():
                _, here, there = np.intersect1d(own.start, load.start, return_indices=True)
                equal = (np.isclose(own.value[here] * each, load.value[there]) for each in (1, 1e-3, 1e-6))
                shares[key, name] = (max(each.mean() for each in equal) or -1.0) if len(here) else 0.0
        return shares

    def store(self, database: Database) -> None:
        database.append("series_aliases", pd.DataFrame(self._new, columns=["site", "key", "series"]))
        self._new = []


def _stem(name: str) -> str:
    return name.rstrip("0123456789")
