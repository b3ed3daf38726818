"""Entries wait in the database until MLflow has them, so that a broken MLflow loses and stops nothing."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time
from typing import NamedTuple
from uuid import uuid4

import pandas as pd

from tasks.settings.redaction import redacted
from tasks.store import plain_data
from tasks.store.database import Database
from tasks.tracking.provenance import provenance


class Point(NamedTuple):
    """One value of a metric's curve."""

    key: str
    value: float
    milliseconds: int
    step: int


def dated_point(key: str, value: float, day: date) -> Point:
    """A point whose time is the day it describes, and whose step counts days since 1970."""
    noon = int(datetime.combine(day, time(12), UTC).timestamp())
    return Point(key, float(value), 1000 * noon, step_of(day))


def step_of(day: date) -> int:
    return day.toordinal() - date(1970, 1, 1).toordinal()


def is_restated(point: Point, restated: Mapping[str, int]) -> bool:
    return any(point.step >= step and re.match(keys, point.key) for keys, step in restated.items())


@dataclass
class Entry:
    """Additions to the run of this name, which is created if the experiment has none.

    `restated` has patterns of metrics' names. From its step on, those have no other points than this entry's.
    If it `claims_name`, any other run of that name is marked as superseded.
    """

    experiment: str
    run: str
    params: dict[str, str] = field(default_factory=dict)
    tags: dict[str, str] = field(default_factory=dict)
    points: list[Point] = field(default_factory=list)
    artifacts: dict[str, bytes] = field(default_factory=dict)
    restated: dict[str, int] = field(default_factory=dict)
    claims_name: bool = False

    def absorb(self, later: "Entry") -> None:
        self.points = [each for each in self.points if not is_restated(Point(*each), later.restated)]
        for keys, step in later.restated.items():
            self.restated[keys] = min(step, self.restated.get(keys, step))
        self.claims_name |= later.claims_name
        self.params |= later.params
        self.tags |= later.tags
        self.points += later.points
        self.artifacts |= later.artifacts


def post(database: Database, entries: list[Entry]) -> None:
    origin, known = provenance(), identities(database)
    encoded = []
    for entry in entries:
        tags = origin | entry.tags | ({"mlflow.runName": entry.run} if entry.run in known else {})
        changes = {
            "run": known.get(entry.run, entry.run),
            "tags": _redacted(tags),
            "params": _redacted(entry.params),
        }
        encoded.append(plain_data.encode(vars(entry) | changes))
    database.append("outbox", pd.DataFrame({"entry": encoded}))


def _redacted(texts: dict[str, str]) -> dict[str, str]:
    """Most have nothing to hide, and one look at them all says so."""
    whole = "\n".join(texts.values())
    return texts if redacted(whole) == whole else {name: redacted(text) for name, text in texts.items()}


def identities(database: Database) -> dict[str, str]:
    """What MLflow knows a run by, for the names that have passed from one run to another."""
    return dict(database.query("run_identities_read").to_numpy())


def hand_over(database: Database, runs: dict[str, Entry]) -> None:
    """Each run takes the name and tags of its entry, and its old name is free for a fresh run.

    MLflow cannot delete a metric, so curves that no longer belong under a name go with their run.
    """
    known = identities(database)
    rows = {name: uuid4().hex for name in runs} | {
        entry.run: known.get(name, name) for name, entry in runs.items()
    }
    if rows:
        database.query("run_identities_write", batch=pd.DataFrame(rows.items(), columns=["run", "identity"]))
        post(database, list(runs.values()))


def waiting(database: Database) -> list[tuple[Entry, list[int]]]:
    """For each run, the longest waiting first: all that it is owed, and the rows that hold it."""
    runs: dict[tuple[str, str], tuple[Entry, list[int]]] = {}
    for row in database.query("outbox_read").itertuples():
        entry = Entry(**plain_data.decode(row.entry))
        merged, rows = runs.setdefault(
            (entry.experiment, entry.run), (Entry(entry.experiment, entry.run), [])
        )
        merged.absorb(entry)
        rows.append(int(row.id))
    return list(runs.values())
