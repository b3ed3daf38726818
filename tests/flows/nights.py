"""The forecast flow's own code on real DuckDB, without the seconds that Prefect and MLflow take to start."""

from dataclasses import dataclass
from datetime import date
from types import SimpleNamespace
from unittest.mock import patch

import pandas as pd

import flows.forecast
from models.simulation.island import TIMEZONE
from tasks.dayahead.exports import forecast_table
from tasks.dayahead.store import Selection
from tasks.ingest.workspace import Workspace
from tasks.runtime.step import Step
from tasks.runtime.summary import Summary
from tasks.store.database import reading

QUICK = 'predictors = ["long_past", "short_past"]\n'


@dataclass
class Night:
    summary: Summary
    alerts: set[str]


def april(day):
    return date(2023, 4, day)


def midnight(day):
    return pd.Timestamp(day, tz=TIMEZONE)


def before(frame, day):
    return frame[frame.index < midnight(day)]


def night(folder, day):
    """Run what was scheduled for the midnight that starts `day`."""
    parts = {name: each.fn for name, each in vars(flows.forecast).items() if isinstance(each, Step)} | {
        "flow_run": SimpleNamespace(scheduled_start_time=midnight(day).tz_convert("UTC").to_pydatetime()),
        "post_load_curves": lambda *_: None,
        "deliver_to_mlflow": lambda *_: Summary(),
        "refresh_report": lambda *_, **__: Summary(),
        "finish_run": lambda _, summary, alerts: Night(summary.checked(), {each.kind for each in alerts}),
    }
    with patch.multiple(flows.forecast, **parts):
        return flows.forecast.forecast.fn(str(folder))


def issued(folder, label="production"):
    workspace = Workspace(folder)
    with reading(workspace.database) as database:
        return forecast_table(database, Selection(list(workspace.settings.series), label=label))


def dispatched(folder, day, series="island"):
    return pd.read_csv(folder / "output" / "forecasts" / series / f"{day}.csv")


def files(folder):
    return {file.name: file.read_text() for file in (folder / "output").glob("forecasts/*/*.csv")}
