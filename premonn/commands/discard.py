from typing import Annotated

import typer

from premonn.commands.common import SeriesNames, open_workspace


def discard(
    context: typer.Context,
    label: Annotated[str, typer.Argument(help="The label that backfill was given.")],
    series: SeriesNames = None,
) -> None:
    """Delete a replay's forecasts, outlooks and state."""
    from tasks.operations.labels import discard_label

    workspace = open_workspace(context)
    typer.echo("\n".join(discard_label(workspace, [each.name for each in workspace.series(series)], label)))
