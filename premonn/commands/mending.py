"""What the commands that take something back share."""

import shlex
from collections.abc import Callable
from typing import TYPE_CHECKING

import typer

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


def update_mlflow(workspace: "Workspace") -> None:
    from tasks.tracking.delivery import deliver_to_mlflow

    summary = deliver_to_mlflow.fn(workspace)
    for line in summary.lines:
        typer.echo(line)
    for warning in summary.warnings:
        typer.echo(f"Warning: {warning}", err=True)
