from typing import Annotated

import typer

from premonn.commands.common import DryRun, Reason, open_workspace
from premonn.commands.mending import run_mending


def resum(
    context: typer.Context,
    total: Annotated[str, typer.Argument(help="A series that is only the sum of others.")],
    reason: Reason = "",
    dry_run: DryRun = False,
) -> None:
    """Sum a total's past again, with each part from its first reading."""
    from tasks.operations.retirement import resum_total

    workspace = open_workspace(context)
    run_mending(
        workspace, ["resum", total], reason, dry_run, lambda database: resum_total(database, workspace, total)
    )
