"""Stores what was issued together with the state that it left, and selects it again."""

from dataclasses import asdict, dataclass
from datetime import date, timedelta

import pandas as pd

from models.dayahead.forecaster import Issued
from models.types import State
from tasks.store import plain_data
from tasks.store.database import Database

PRODUCTION = "production"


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


def issued_days(database: Database, track: Track) -> list[date]:
    return list(database.query("issued_days", **asdict(track))["day"].dt.date)


def checkpoint(database: Database, track: Track, day: date) -> State | None:
    """The state that `day` left, if it is the end of a run of issued days."""
    found = database.query("checkpoint_read", **asdict(track), day=day)
    return plain_data.decode(found["state"][0]) if len(found) else None


def save(database: Database, track: Track, issued: Issued, state: State) -> None:
    key = asdict(track)
    first, last = issued.issues["day"].iloc[0].date(), issued.issues["day"].iloc[-1].date()
    database.append("issues", issued.issues.assign(**key))
    database.append("issued_intervals", issued.forecasts.assign(**key))
    database.append("predictions", issued.predictions.assign(**key))
    database.query("checkpoint_drop", **key, day=first - timedelta(days=1))
    database.append("checkpoints", pd.DataFrame([key | {"day": last, "state": plain_data.encode(state)}]))
    stamps = issued.forecasts["timestamp"]
    span = {"series": track.series, "since": stamps.min(), "until": stamps.max() + pd.Timedelta(hours=1)}
    database.query("actuals_refresh", spans=pd.DataFrame([span]))
