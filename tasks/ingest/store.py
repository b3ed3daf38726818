"""What ingest remembers between runs: how each source stood, and where each series came from."""

from typing import NamedTuple

import pandas as pd

from tasks.ingest.pulls import Mark, Marks
from tasks.store.database import Database


class Origin(NamedTuple):
    site: str
    unit: str
    step_minutes: int


def marks(database: Database) -> Marks:
    return {
        (row.site, row.channel, row.item): Mark(row.fingerprint, None if pd.isna(row.until) else row.until)
        for row in database.query("marks_read").itertuples()
    }


def set_marks(database: Database, new: Marks) -> None:
    if new:
        rows = [(*key, *mark) for key, mark in new.items()]
        batch = pd.DataFrame(rows, columns=["site", "channel", "item", *Mark._fields])
        database.query("marks_write", batch=batch.assign(until=pd.to_datetime(batch["until"], utc=True)))


def stored_series(database: Database) -> dict[str, Origin]:
    rows = database.query("origins_read").itertuples()
    return {row.series: Origin(row.site, row.unit, row.step_minutes) for row in rows}


def set_origins(database: Database, origins: dict[str, Origin]) -> None:
    if origins:
        rows = [(name, *origin) for name, origin in origins.items()]
        database.query("origins_write", batch=pd.DataFrame(rows, columns=["series", *Origin._fields]))
