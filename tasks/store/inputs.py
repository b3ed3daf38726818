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
    rows = database.query("load_within", chosen=spans.assign(place=places), earliest=spans["since"].min())
    load, edges = Readings.from_frame(rows), np.searchsorted(rows["place"], np.arange(len(spans) + 1))
    return [load.take(np.arange(edges[place], edges[place + 1])) for place in places]
