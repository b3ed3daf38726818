"""Keeps the report current after each scheduled run."""

from tasks.reports.document import write_report
from tasks.settings.workspace import Workspace
from tasks.step import step
from tasks.summary import Summary


@step
def refresh_report(workspace: Workspace, load_only: bool = False) -> Summary:
    """A report that cannot be written is only a warning."""
    try:
        return Summary(warnings=write_report(workspace, load_only=load_only)[1])
    except Exception as error:
        return Summary(warnings=[f"the report was not refreshed ({type(error).__name__}: {error})"])
