from datetime import date
from typing import Annotated

import typer

from premonn.commands.common import (
    Label,
    Local,
    SeriesNames,
    check_span,
    day_option,
    prepare_load_flow,
    run_flow,
)
from tasks.settings.labels import PRODUCTION


def backfill(
    context: typer.Context,
    start: Annotated[date, day_option("--start", "The first day.")],
    end: Annotated[date, day_option("--end", "The last day.")],
    series: SeriesNames = None,
    label: Label = PRODUCTION,
    local: Local = False,
) -> None:
    """Forecast past days in order, as the nightly runs would have."""
    check_span(start, end)
    workspace = prepare_load_flow(context, series, local)
    from flows.backfill import backfill as flow

    run_flow(flow, workspace, start=start, end=end, series=series, label=label)
