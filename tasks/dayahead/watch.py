"""The night's own check of what it issued."""

from datetime import date, datetime

from tasks.dayahead.health import Check, examine
from tasks.dayahead.issue import Outcome
from tasks.ingest.workspace import Workspace
from tasks.runtime.alerts import Alert
from tasks.runtime.step import step
from tasks.runtime.summary import Summary
from tasks.settings.series import SeriesSettings
from tasks.store.database import reading


@step
def watch_forecasts(
    workspace: Workspace, chosen: list[SeriesSettings], outcome: Outcome, day: date | None, now: datetime
) -> tuple[list[Alert], Summary]:
    """The alerts, and warnings for those that the summary does not tell of already."""
    checks = []
    for series in chosen:
        due = outcome.days[series.name][1] if series.name in outcome.days else day or series.due_day(now)
        moment = min(now, series.lanes[0].issued_at(day, series.timezone)) if day else now
        checks.append(Check(series, due, moment))
    with reading(workspace.database) as database:
        found = examine(database, checks, workspace.settings.operations)
    alerts = [alert for health in found for alert in health.alerts]
    return alerts, Summary(warnings=[str(each) for each in alerts if not each.kind.startswith("forecast.")])
