"""Reads back what ingest stored and several jobs need."""

from datetime import date

import numpy as np
import pandas as pd

from models.clock import Readings
from tasks.store.database import Database

# Drivers are stored as weather forecasts of this variable, with their names as its stations.
DRIVER = "<driver>"


def unit_and_zone(database: Database, name: str) -> tuple[str | None, str]:
    """For the axes of charts."""
    found = database.query("series_axes", series=name)
    return (found["unit"][0] or None, found["timezone"][0]) if len(found) else (None, "local time")


def own_holidays(database: Database, site: str) -> frozenset[date]:
    return frozenset(database.query("holidays_of_sites", sites=pd.DataFrame({"site": [site]}))["day"].dt.date)


def load_within(database: Database, spans: pd.DataFrame) -> list[Readings]:
    """The load of each row (series, since, until)."""
    places = np.arange(len(spans), dtype=np.int32)
    rows = database.arrays("load_within", chosen=spans.assign(place=places), earliest=spans["since"].min())
    # Rows come in long runs that are in order already, which a stable sort makes use of and DuckDB does not.
    order = np.argsort((rows["place"].astype(np.int64) << 38) + rows["start"], kind="stable")
    ends = np.cumsum(np.bincount(rows["place"], minlength=len(spans)))
    load = Readings(rows["start"], rows["seconds"], rows["value"])
    return [load.take(own) for own in np.split(order, ends[:-1])]
