"""Brings what lies outside the database up to date with it, after anything that is not a night."""

from tasks.dayahead.tracking.load_curves import post_outdated_curves
from tasks.ingest.workspace import Workspace
from tasks.operations.report import refresh_report
from tasks.runtime.step import step
from tasks.runtime.summary import Summary
from tasks.tracking.delivery import deliver_to_mlflow


@step
def follow_changes(workspace: Workspace, changed: bool = False) -> Summary:
    """MLflow and the report follow corrected readings. With `changed`, more than readings may have."""
    summary = Summary()
    if not workspace.database.exists():
        return summary
    try:
        changed |= post_outdated_curves(workspace)
    except Exception as error:  # they stay on record, and the next run posts them
        summary.warnings.append(f"Nothing was prepared for MLflow ({type(error).__name__}: {error})")
    if changed and (workspace.output / "report.html").exists():
        summary += refresh_report.fn(workspace, load_only=True)
    return summary + deliver_to_mlflow.fn(workspace)
