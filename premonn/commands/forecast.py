from datetime import date
from typing import Annotated

import typer

from premonn.commands.common import Local, SeriesNames, day_option, prepare_load_flow, run_flow


def forecast(
    context: typer.Context,
    day: Annotated[date | None, day_option("--date", "The local day; by default the one now due.")] = None,
    series: SeriesNames = None,
    local: Local = False,
) -> None:
    """Issue a day's forecast, after any nights that were missed."""
    workspace = prepare_load_flow(context, series, local)
    from flows.forecast import forecast as flow

    run_flow(flow, workspace, day=day, series=series)
