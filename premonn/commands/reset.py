from datetime import date
from typing import Annotated

import typer

from premonn.commands.common import DryRun, Reason, SeriesNames, day_option, open_workspace


def reset(
    context: typer.Context,
    series: SeriesNames = None,
    since: Annotated[
        date | None, day_option("--from", "Learn as if this had been the first day forecast.")
    ] = None,
    reason: Reason = "",
    dry_run: DryRun = False,
) -> None:
    """Forget what the models have learned, and learn afresh from the stored data."""
    from tasks.operations.mending import Request
    from tasks.operations.reset import reset_series

    workspace = open_workspace(context)
    words = ["reset", *(f"--series {name}" for name in series or ()), *[f"--from {since}"] * bool(since)]
    request = Request(" ".join(words), reason, dry_run)
    typer.echo("\n".join(reset_series(workspace, workspace.series(series), since, request)))
