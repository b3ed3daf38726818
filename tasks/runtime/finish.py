"""How every flow ends."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

from prefect.artifacts import create_markdown_artifact
from prefect.runtime import flow_run

from models.errors import PremonnError
from tasks.runtime.alerts import Alert, call_webhook, emit_events
from tasks.runtime.step import step
from tasks.runtime.summary import RunFailed, Summary
from tasks.settings.redaction import redacted
from tasks.settings.workspace import WorkspaceFolder

LISTED_LINES = 300


@step
def finish_run(workspace: WorkspaceFolder, summary: Summary, alerts: Sequence[Alert] = ()) -> Summary:
    """Leave an artifact, raise the alerts, and fail the run if any part of it failed."""
    summary = summary.without_secrets()
    alerts = [replace(alert, message=redacted(alert.message)) for alert in alerts]
    raised = [*alerts, *(Alert("run.failed", None, failure) for failure in summary.failures)]
    summary += call_webhook(workspace, raised)
    try:
        emit_events(workspace, raised)
        create_markdown_artifact(_markdown(summary), key=f"{flow_run.flow_name or 'premonn'}-summary")
    except Exception as error:
        summary += Summary(warnings=[f"Prefect did not take the summary ({type(error).__name__})"])
    return summary.checked()


@contextmanager
def reporting_failure(workspace: WorkspaceFolder) -> Iterator[None]:
    """A run that cannot go on, as on a full disk, still leaves its artifact and calls for a person."""
    try:
        yield
    except RunFailed:
        raise
    except (PremonnError, OSError) as error:
        finish_run(workspace, Summary(failures=[str(error)]))
    except Exception as error:
        with suppress(RunFailed):  # the error itself has the traceback
            finish_run(workspace, Summary(failures=[f"{type(error).__name__}: {error}"]))
        raise


def _markdown(summary: Summary) -> str:
    parts = {"Failures": summary.failures, "Warnings": summary.warnings, "Summary": summary.lines}
    text = []
    for title, messages in parts.items():
        lines = "\n".join(messages).splitlines()
        if len(lines) > LISTED_LINES:
            lines[LISTED_LINES:] = [f"and {len(lines) - LISTED_LINES:,} more lines"]
        if lines:
            # Indented as code, so that users' names are never read as Markdown.
            text += [f"## {title}", "\n".join(f"    {line}" for line in lines)]
    return "\n\n".join(text) or "Nothing to do."
