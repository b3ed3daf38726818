"""Entries wait in the database until MLflow has them, so that a broken MLflow loses and stops nothing."""

from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time
from typing import NamedTuple

import pandas as pd

from tasks.store import plain_data
from tasks.store.database import Database


class Point(NamedTuple):
    """One value of a metric's curve."""

    key: str
    value: float
    milliseconds: int
    step: int


def dated_point(key: str, value: float, day: date) -> Point:
    """A point whose time is the day it describes, and whose step counts days since 1970."""
    noon = int(datetime.combine(day, time(12), UTC).timestamp())
    return Point(key, float(value), 1000 * noon, noon // 86400)


@dataclass
class Entry:
    """Additions to the run of this name, which is created if the experiment has none."""

    experiment: str
    run: str
    params: dict[str, str] = field(default_factory=dict)
    tags: dict[str, str] = field(default_factory=dict)
    points: list[Point] = field(default_factory=list)
    artifacts: dict[str, bytes] = field(default_factory=dict)


def post(database: Database, entries: list[Entry]) -> None:
    database.append("outbox", pd.DataFrame({"entry": [plain_data.encode(vars(entry)) for entry in entries]}))


def waiting(database: Database) -> dict[int, Entry]:
    return {
        int(row.id): Entry(**plain_data.decode(row.entry))
        for row in database.query("outbox_read").itertuples()
    }
