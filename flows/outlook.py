"""The outlooks: daily peaks a month ahead, and monthly energy a year ahead."""

from datetime import date
from typing import Literal

from prefect import flow
from prefect.runtime import flow_run

from tasks.ingest.steps import ingest_sources
from tasks.ingest.workspace import Workspace
from tasks.operations.report import refresh_report
from tasks.outlook.issue import issue_outlooks
from tasks.outputs.sending import send_outputs
from tasks.runtime.finish import finish_run, reporting_failure
from tasks.runtime.lock import run_lock
from tasks.runtime.summary import Summary
from tasks.settings.labels import PRODUCTION
from tasks.tracking.delivery import deliver_to_mlflow


@flow(name="premonn-outlook")
def outlook(
    workspace: str | None = None,
    kind: Literal["peaks", "monthly", "both"] = "both",
    origin: date | None = None,
    series: list[str] | None = None,
    label: str = PRODUCTION,
) -> Summary:
    """Pull new data, issue the outlooks, and score earlier ones against the actuals that have arrived.

    Args:
        workspace: The folder that holds premonn.toml.
        kind: Which outlooks to issue.
        origin: The last day whose data is used; by default the last whole day of each series' load.
        series: The series to look ahead for; all by default.
        label: The name of a replay beside production.
    """
    home = Workspace(workspace)
    chosen, now = home.series(series), flow_run.scheduled_start_time
    # A lock of their own, so that outlooks never hold up the night's forecast.
    with reporting_failure(home), run_lock(home, f"outlook-{label}"):
        summary = ingest_sources(home, chosen).tolerated()
        summary += issue_outlooks(home, chosen, kind, origin, label, now)
        alerts, sent = send_outputs(home)
        summary += sent + deliver_to_mlflow(home) + refresh_report(home)
    return finish_run(home, summary, alerts)
