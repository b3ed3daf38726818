"""Reads an issue, and all that it was made from."""

from dataclasses import dataclass
from datetime import date, timedelta

import pandas as pd

from models.dayahead.explanation.asking import Left
from models.dayahead.explanation.explainer import Explainer, Record
from models.dayahead.forecaster import first_needed_day
from models.dayahead.inputs.data import SeriesData
from models.dayahead.inputs.lane import Lane
from models.dayahead.reissue import as_known_at
from models.errors import PremonnError
from tasks.dayahead import store
from tasks.dayahead.kept_work import weather_key
from tasks.dayahead.store import Selection, Track
from tasks.ingest.stored_units import with_units
from tasks.ingest.workspace import Workspace
from tasks.settings.series import SeriesSettings
from tasks.store import cache
from tasks.store.database import Database
from tasks.store.series_data import series_data


@dataclass(frozen=True)
class StoredIssue:
    """It holds no database, so that computing keeps no run waiting."""

    series: SeriesSettings
    lane: Lane
    data: SeriesData
    record: Record
    unit: str | None

    def explainer(self, fits: bool = True) -> Explainer:
        return Explainer(self.series, self.lane.revises or self.lane, self.data, self.record, fits)


def read_issue(
    workspace: Workspace,
    database: Database,
    series: SeriesSettings,
    label: str,
    day: date | None = None,
    lane: str | None = None,
) -> StoredIssue:
    """The newest issue for the local `day`; without one, the latest run's."""
    lanes = {each.name: each for each in series.all_lanes}
    if lane and lane not in lanes:
        raise PremonnError(f'there is no lane "{lane}": use {", ".join(lanes)}')
    # A later issue of only the rest of a day is explained when it is asked for.
    but = [each.name for each in series.later_lanes if each.first_minute and not lane]
    found = database.query("explain_issue", series=series.name, label=label, day=day, lane=lane, but=but)
    if found.empty:
        cure = f"`premonn backfill --start {day} --end {day}`" if day else "`premonn forecast`"
        raise PremonnError(f'no forecast{f" for {day}" if day else ""} has the label "{label}": run {cure}')
    issue = found.iloc[0].to_dict()
    if issue["lane"] not in lanes:
        raise PremonnError(
            f'its lane "{issue["lane"]}" is no longer in the settings: set issue_time and the horizon back'
        )
    run_day, target = issue["day"].date(), issue["target_day"].date()
    selection = Selection([series.name], run_day, run_day, label)
    source = lanes[issue["lane"]].revises or lanes[issue["lane"]]
    forecasts = (rows := selection.read(database, "forecasts_select"))[rows["lane"] == issue["lane"]]
    predictions, weather = (
        (rows := selection.read(database, query))[
            (rows["lane"] == source.name) & rows["timestamp"].isin(forecasts["timestamp"])
        ]
        for query in ("predictions_select", "issued_weather_select")
    )
    track = Track(series.name, label, source.name)
    state = store.checkpoint(database, track, run_day)
    span = first_needed_day(series, run_day), target + timedelta(days=1)
    data = series_data(database, series, *span, workspace.settings.series)
    first_start = int(data.load.start[0]) if len(data.load.start) else None
    keys = (track, weather_key(series, label, source, first_start)) if state else ()
    left = Left(state, *(cache.decode(cache.read(workspace.root, key)) for key in keys))
    record = Record(run_day, issue, forecasts, predictions, weather, left)
    if pd.notna(issue["inputs_as_of"]):
        data = as_known_at(data, source, run_day, series.timezone, issue["inputs_as_of"])
    (series,) = with_units(database, workspace, [series])
    return StoredIssue(series, lanes[issue["lane"]], data, record, series.unit)
