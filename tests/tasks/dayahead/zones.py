"""A workspace of simulated zones and their total, and the steps of a run without Prefect."""

from datetime import UTC, date, datetime

import pandas as pd

from models.simulation.island import TIMEZONE, simulate_island
from tasks.dayahead.exports import forecast_table
from tasks.dayahead.issue import issue_forecasts
from tasks.dayahead.store import Selection
from tasks.ingest.steps import ingest_sources
from tasks.ingest.workspace import Workspace
from tasks.settings.labels import PRODUCTION
from tasks.store.database import reading

FIRST, CLOCK_CHANGE, LAST = (date(2023, 3, day) for day in (25, 26, 27))
NOW = datetime(2023, 6, 1, tzinfo=UTC)


def write_zones(folder, count=3, compute="workers = 1", short=(), before=None):
    """The `short` zones have too little history. Readings end `before` that day."""
    loads = {f"z{n}": (n + 1) * simulate_island(date(2023, 1, 1), 90, n)["load"] for n in range(count)}
    text, names = f"[compute]\n{compute}\n", list(loads)
    folder.mkdir(exist_ok=True)
    for name, load in (loads | {"all": sum(loads.values())}).items():
        load = load[load.index < pd.Timestamp(before or "2024", tz=TIMEZONE)]
        (load["2023-03-23":] if name in short else load).to_csv(folder / f"{name}.csv")
        text += f'[series.{name}]\ntimezone = "{TIMEZONE}"\nload = {{ path = "{name}.csv" }}\n'
        text += 'predictors = ["long_past", "short_past"]\nwarmup_days = 7\n'
    (folder / "premonn.toml").write_text(f"{text}sum_of = {names}\n")
    workspace = Workspace(folder)
    ingest_sources.fn(workspace, workspace.series()).checked()
    return workspace


def run(workspace, first=FIRST, last=LAST, names=None):
    return issue_forecasts.fn(workspace, workspace.series(names), (first, last), PRODUCTION, NOW)


def issued(workspace):
    with reading(workspace.database) as database:
        return forecast_table(database, Selection([series.name for series in workspace.series()]))
