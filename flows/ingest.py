"""Pull the sources into the database."""

from prefect import flow

from tasks.ingest.steps import ingest_sources
from tasks.ingest.workspace import Workspace
from tasks.runtime.finish import finish_run, reporting_failure
from tasks.runtime.summary import Summary
from tasks.tracking.delivery import deliver_to_mlflow


@flow(name="premonn-ingest")
def ingest(workspace: str | None = None, series: list[str] | None = None) -> Summary:
    """Pull new load and weather.

    Args:
        workspace: The folder that holds premonn.toml.
        series: The series to pull; all by default.
    """
    home = Workspace(workspace)
    with reporting_failure(home):
        summary = ingest_sources(home, home.series(series))
        summary += deliver_to_mlflow(home)
    return finish_run(home, summary)
