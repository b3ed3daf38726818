import shlex
from typing import Annotated

import typer

from premonn.commands.common import DryRun, Reason, SeriesNames, open_workspace
from premonn.commands.mending import update_mlflow


def promote(
    context: typer.Context,
    label: Annotated[str, typer.Argument(help="The label that backfill was given.")],
    series: SeriesNames = None,
    reason: Reason = "",
    dry_run: DryRun = False,
) -> None:
    """Make a replay production: the dispatcher's files follow, and the next night goes on from its state."""
    from tasks.operations.labels import promote_label
    from tasks.operations.mending import Request

    workspace = open_workspace(context)
    request = Request(
        shlex.join(["promote", label, *(f"--series={name}" for name in series or ())]), reason, dry_run
    )
    names = [each.name for each in workspace.series(series)]
    typer.echo("\n".join(promote_label(workspace, names, label, request)))
    if not dry_run:
        update_mlflow(workspace)
