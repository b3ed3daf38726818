from datetime import date
from typing import Annotated

import typer

from models.errors import PremonnError
from premonn.commands.common import (
    DryRun,
    Local,
    Reason,
    SeriesNames,
    day_option,
    open_workspace,
    prepare_load_flow,
    run_flow,
)


def forecast(
    context: typer.Context,
    day: Annotated[date | None, day_option("--date", "The local day; by default the one now due.")] = None,
    series: SeriesNames = None,
    local: Local = False,
    again: Annotated[
        bool,
        typer.Option("--again", help="Issue a new version of a day that was issued; by default the last."),
    ] = False,
    reason: Reason = "",
    dry_run: DryRun = False,
) -> None:
    """Issue a day's forecast, after any nights that were missed."""
    if (dry_run or reason) and not again:
        raise PremonnError("--dry-run and --reason are for a reissue: add --again")
    if dry_run:
        from tasks.dayahead.reissue import rehearse

        workspace = open_workspace(context)
        typer.echo("\n".join(rehearse(workspace, workspace.series(series), day)))
        return
    workspace = prepare_load_flow(context, series, local)
    from flows.forecast import forecast as flow

    run_flow(flow, workspace, day=day, series=series, again=again, reason=reason)
