from typing import Annotated

import typer

from premonn.commands.common import DryRun, Reason, open_workspace
from premonn.commands.mending import run_mending


def undo(
    context: typer.Context,
    targets: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="A file, or a number that `premonn imports` lists.")
    ],
    every: Annotated[
        bool, typer.Option("--all", help="Every import of the file, not only its latest.")
    ] = False,
    reason: Reason = "",
    dry_run: DryRun = False,
) -> None:
    """Take back what a file or a pull brought. What it replaced returns, and models forget it."""
    from tasks.ingest.undo import undo_imports

    workspace, words = open_workspace(context), ["undo", *targets, *["--all"] * every]
    run_mending(
        workspace, words, reason, dry_run, lambda database: undo_imports(database, workspace, targets, every)
    )
