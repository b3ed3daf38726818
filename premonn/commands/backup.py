from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from models.errors import PremonnError
from premonn.commands.common import open_workspace


def backup(
    context: typer.Context,
    target: Annotated[
        Path | None, typer.Argument(help="A new file, or a folder; by default backups/.")
    ] = None,
) -> None:
    """Make a consistent copy of the database, even while runs are going on."""
    from tasks.operations.old_files import prune_backups
    from tasks.store.database import back_up, backup_path

    workspace = open_workspace(context)
    dated = backup_path(workspace.database, "premonn")
    target = target / dated.name if target and target.is_dir() else target or dated
    if target.exists():
        raise PremonnError(f"{target} exists already: name a new file")
    back_up(workspace.database, target)
    typer.echo(target)
    with suppress(PremonnError):  # a backup needs no usable settings
        prune_backups(workspace)
