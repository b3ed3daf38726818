"""What MLflow is told about load forecasts: one run per series and label, with curves over days."""

from typing import Any

import pandas as pd

from tasks.issue import Outcome
from tasks.settings.series import SeriesSettings
from tasks.settings.workspace import Workspace
from tasks.step import step
from tasks.store.database import writing
from tasks.tracking import outbox
from tasks.tracking.outbox import Entry, dated_point

EXPERIMENT = "premonn-load"


@step
def post_load_curves(workspace: Workspace, outcome: Outcome) -> None:
    if not outcome.days:
        return
    with writing(workspace.database) as database:
        chosen = pd.DataFrame({"series": list(outcome.days), "label": outcome.label})
        points = database.query("curves_take", chosen=chosen)
        groups = points.groupby("series")
        outbox.post(
            database, [_entry(workspace.series([name])[0], outcome.label, rows) for name, rows in groups]
        )


def _entry(series: SeriesSettings, label: str, rows: pd.DataFrame) -> Entry:
    prefix = (rows["lane"] + "/").where(rows["lane"] != "day1", "")
    keys = prefix + rows["measure"] + "/" + rows["name"]
    points = map(dated_point, keys, rows["value"], rows["target_day"].dt.date)
    tags = {"series": series.name, "label": label}
    return Entry(EXPERIMENT, f"{series.name} ({label})", _params(series), tags, sorted(points))


def _params(series: SeriesSettings) -> dict[str, str]:
    settings: dict[str, Any] = series.model_dump(mode="json", exclude={"name", "site", "predictor"})
    settings["predictors"] = list(series.roster)
    settings["predictor"] = {name: each.model_dump(mode="json") for name, each in series.roster.items()}
    flat = pd.json_normalize(settings).iloc[0]
    return {str(name): str(value) for name, value in flat.items() if value is not None}
