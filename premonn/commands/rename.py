from typing import Annotated

import typer

from premonn.commands.common import DryRun, Reason, open_workspace
from premonn.commands.mending import run_mending


def rename(
    context: typer.Context,
    old: Annotated[str, typer.Argument(help="A series, or the heading of a block.")],
    new: Annotated[str, typer.Argument(help="Its new name, under which it may have been read already.")],
    reason: Reason = "",
    dry_run: DryRun = False,
) -> None:
    """Rename a series, with its history, its state and its MLflow runs."""
    from tasks.operations.renaming import rename_series

    workspace = open_workspace(context)
    run_mending(
        workspace,
        ["rename", old, new],
        reason,
        dry_run,
        lambda database: rename_series(database, workspace, old, new),
    )
