"""Stores what was issued together with the state that it left, and selects it again."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from models.dayahead.results.issued import Issued
from models.types import State
from tasks.dayahead import states
from tasks.settings.labels import PRODUCTION
from tasks.store import plain_data
from tasks.store.database import Database

Days = tuple[date, date]
DAY = timedelta(days=1)


@dataclass(frozen=True)
class Track:
    """A sequence of daily issues that share one state."""

    series: str
    label: str
    lane: str


@dataclass(frozen=True)
class Selection:
    """Stored forecasts by their run days, both ends included."""

    series: list[str]
    first: date = date.min
    last: date = date.max
    label: str = PRODUCTION

    def read(self, database: Database, query: str) -> pd.DataFrame:
        return database.query(query, **asdict(self))


@dataclass(frozen=True)
class Computed:
    """A track's new `days`, and the encoded state they left. `answered` if readings exist for them."""

    track: Track
    days: Days
    issued: Issued
    state: bytes
    answered: bool
    restarted: bool = False
    rebuilt: str | None = None  # what had changed, if the state no longer followed from it
    solutions: bytes | None = None  # if they are new


def issued_runs(database: Database, names: list[str], label: str) -> dict[Track, list[Days]]:
    """Each track's unbroken runs of computed days, oldest first."""
    found = database.query("issued_runs", chosen=pd.DataFrame({"series": names}, dtype="str"), label=label)
    runs = defaultdict(list)
    for series, lane, first, last in found.itertuples(index=False):
        runs[Track(series, label, lane)].append((first.date(), last.date()))
    return runs


def encoded_states(database: Database, names: list[str], label: str, day: date) -> dict[Track, bytes]:
    """The states that `day` left, for the tracks in which it is one of the last two nights of a run."""
    found = database.query("checkpoint_read", series=names, label=label, day=day)
    tracks = (Track(row.series, label, row.lane) for row in found.itertuples())
    return dict(zip(tracks, states.get(database, found), strict=True))


def checkpoint(database: Database, track: Track, day: date) -> State | None:
    stored = encoded_states(database, [track.series], track.label, day).get(track)
    return plain_data.decode(stored) if stored else None


def save(database: Database, batch: Sequence[Computed], held: Collection[str] = ()) -> None:
    """Store a batch in the caller's transaction. The `held` series wait for reconciliation."""
    save_forecasts(database, batch, held)
    save_states(database, batch)


def save_forecasts(database: Database, batch: Sequence[Computed], held: Collection[str] = ()) -> None:
    waiting = [each for each in batch if each.track.series in held]
    final = [each for each in batch if each.track.series not in held]
    for table, members, part in (
        ("issues", final, "issues"),
        ("issued_intervals", final, "forecasts"),
        ("held_issues", waiting, "issues"),
        ("held_intervals", waiting, "forecasts"),
        ("predictions", batch, "predictions"),
        ("issued_weather", [each for each in batch if len(each.issued.weather)], "weather"),
    ):
        if members:
            database.append(table, _keyed(members, [getattr(each.issued, part) for each in members]))
    if answered := [each for each in final if each.answered]:
        fill_actuals(database, _keyed(answered, [each.issued.forecasts[["timestamp"]] for each in answered]))


def save_states(database: Database, batch: Sequence[Computed]) -> None:
    """After a single night the state before it stays too, so that the night can be issued again at once."""
    if not batch:
        return
    stale = [
        asdict(each.track) | {"day": day}
        for each in batch
        for first, last in [each.days]
        for day in (first - 2 * DAY, *[first - DAY] * (first < last), last)
    ]
    dropped = database.query("checkpoint_drop", stale=pd.DataFrame(stale))["state_id"].dropna()
    if len(dropped):
        states.sweep(database, int(dropped.min()), int(dropped.max()))
    keys, stored = (
        pd.DataFrame([asdict(each.track) for each in batch]),
        states.put(database, [each.state for each in batch]),
    )
    database.append("checkpoints", keys.join(stored).assign(day=[each.days[1] for each in batch]))


def fill_actuals(database: Database, intervals: pd.DataFrame) -> None:
    """Give new intervals (series, timestamp) the readings that arrived before them."""
    spans = intervals.groupby("series", as_index=False)["timestamp"].agg(since="min", until="max")
    database.query("actuals_refresh", spans=spans.assign(until=spans["until"] + pd.Timedelta(hours=1)))


def _keyed(batch: Sequence[Computed], tables: list[pd.DataFrame]) -> pd.DataFrame:
    keys = pd.DataFrame([asdict(each.track) for each in batch], dtype="category")
    owner = np.repeat(np.arange(len(batch)), [len(table) for table in tables])
    return pd.concat([keys.iloc[owner].reset_index(drop=True), pd.concat(tables, ignore_index=True)], axis=1)
