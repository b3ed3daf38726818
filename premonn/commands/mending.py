"""What the commands that take something back share."""

import shlex
from collections.abc import Callable
from typing import TYPE_CHECKING

import typer

from premonn.commands.common import tell

if TYPE_CHECKING:
    from tasks.ingest.workspace import Workspace
    from tasks.store.database import Database


def run_mending(
    workspace: "Workspace",
    words: list[str],
    reason: str,
    dry_run: bool,
    change: Callable[["Database"], list[str]],
    deletes: bool = True,
) -> None:
    """`words` are the command as the record shows it."""
    from tasks.operations.mending import Request, mend

    lines = mend(workspace, Request(shlex.join(words), reason, dry_run), change, deletes=deletes)
    typer.echo("\n".join(lines))
    if not dry_run:
        update_mlflow(workspace)


def update_mlflow(workspace: "Workspace") -> None:
    """The outputs and the report follow too, and a forecast that the change has outdated is named."""
    from tasks.dayahead.watch import watch_events
    from tasks.ingest.workspace import Workspace
    from tasks.operations.following import follow_changes
    from tasks.outputs.sending import send_outputs

    changed = Workspace(workspace.root)
    summary = send_outputs.fn(changed)[1] + follow_changes.fn(changed, True)
    tell(summary + watch_events.fn(changed, list(changed.settings.series.values())))
