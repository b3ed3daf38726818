"""The midnight forecast."""

from datetime import date

from prefect import flow
from prefect.runtime import flow_run

from tasks.ingest import ingest_sources
from tasks.issue import issue_forecasts
from tasks.publish import write_dispatch_files
from tasks.settings.workspace import Workspace
from tasks.store.forecasts import PRODUCTION
from tasks.summary import Summary
from tasks.tracking.delivery import deliver_to_mlflow
from tasks.tracking.load_curves import post_load_curves


@flow(name="premonn-forecast")
def forecast(
    workspace: str | None = None, day: date | None = None, series: list[str] | None = None
) -> Summary:
    """Pull new data, learn from it and issue the day's forecast, after any nights that were missed.

    Args:
        workspace: The folder that holds premonn.toml.
        day: The local day to forecast; by default the one that was due when this run was scheduled.
        series: The series to forecast; all by default.
    """
    home = Workspace(workspace)
    chosen = home.series(series)
    summary = ingest_sources(home, chosen).tolerated()
    days = (day, day) if day else None
    outcome = issue_forecasts(home, chosen, days, PRODUCTION, flow_run.scheduled_start_time)
    summary += outcome.summary + write_dispatch_files(home, outcome)
    post_load_curves(home, outcome)
    return (summary + deliver_to_mlflow(home)).checked()
