"""Pulls each series' sources into the database."""

from models.errors import PremonnError
from tasks.settings.series import SeriesSettings
from tasks.settings.workspace import Workspace
from tasks.sources import tidy
from tasks.step import step
from tasks.store import inputs
from tasks.store.database import writing
from tasks.summary import Summary


@step
def ingest_sources(workspace: Workspace, chosen: list[SeriesSettings]) -> Summary:
    """A source that fails stores nothing and stops no other."""
    summary = Summary()
    for series in chosen:
        for pull in (_load, _weather, _holidays):
            try:
                summary.lines += pull(workspace, series)
            except PremonnError as error:
                summary.failures.append(f"{series.name}: {error}")
    return summary


def _load(workspace: Workspace, series: SeriesSettings) -> list[str]:
    readings = tidy.read_load(workspace.root / series.load.path, series.timezone)
    with writing(workspace.database) as database:
        return [f"{series.name}: {inputs.add_load(database, series, readings):,} new load readings"]


def _weather(workspace: Workspace, series: SeriesSettings) -> list[str]:
    if series.weather is None:
        return []
    readings = tidy.read_weather(workspace.root / series.weather.path, series.weather, series.timezone)
    with writing(workspace.database) as database:
        return [
            f"{series.name}: {inputs.add_weather(database, series.site, readings):,} new weather readings"
        ]


def _holidays(workspace: Workspace, series: SeriesSettings) -> list[str]:
    if series.holidays is not None:
        days = tidy.read_holidays(workspace.root / series.holidays.path)
        with writing(workspace.database) as database:
            inputs.set_holidays(database, series.site, days)
    return []
