"""The midnight forecast."""

from datetime import date

from prefect import flow
from prefect.runtime import flow_run

from tasks.ingest import ingest_sources
from tasks.issue import issue_forecasts
from tasks.operations.finish import finish_run, reporting_failure
from tasks.operations.lock import run_lock
from tasks.operations.retention import prune_history
from tasks.operations.watch import watch_forecasts
from tasks.publish import write_dispatch_files
from tasks.reports.refresh import refresh_report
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
    scheduled = flow_run.scheduled_start_time
    with reporting_failure(home), run_lock(home):
        chosen = home.series(series)
        summary = ingest_sources(home, chosen, scheduled, day).tolerated()
        outcome = issue_forecasts(home, chosen, (day, day) if day else None, PRODUCTION, scheduled)
        summary += outcome.summary + write_dispatch_files(home, outcome)
        alerts, warnings = watch_forecasts(home, chosen, outcome, day, scheduled)
        post_load_curves(home, outcome)
        summary += warnings + deliver_to_mlflow(home)
        prune_history(home, outcome)
        summary += refresh_report(home, load_only=True)
    return finish_run(home, summary, alerts)
