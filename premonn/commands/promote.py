from typing import Annotated

import typer

from premonn.commands.common import SeriesNames, open_workspace


def promote(
    context: typer.Context,
    label: Annotated[str, typer.Argument(help="The label that backfill was given.")],
    series: SeriesNames = None,
) -> None:
    """Make a replay production: the dispatcher's files follow, and the next night goes on from its state."""
    from tasks.operations.labels import promote_label

    workspace = open_workspace(context)
    typer.echo("\n".join(promote_label(workspace, [each.name for each in workspace.series(series)], label)))
