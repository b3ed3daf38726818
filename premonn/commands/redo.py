from typing import Annotated

import typer

from premonn.commands.common import DryRun, Reason, open_workspace
from premonn.commands.mending import run_mending


def redo(
    context: typer.Context,
    file: Annotated[str, typer.Argument(help="The file that was undone.")],
    reason: Reason = "",
    dry_run: DryRun = False,
) -> None:
    """Have the next run read an undone file again."""
    from tasks.ingest.undo import redo_import

    workspace = open_workspace(context)
    run_mending(
        workspace,
        ["redo", file],
        reason,
        dry_run,
        lambda database: redo_import(database, workspace, file),
        deletes=False,
    )
