import sys
from contextlib import redirect_stdout, suppress
from datetime import UTC, date, datetime
from typing import TYPE_CHECKING, Annotated

import typer

from models.errors import PremonnError, TooLittleHistory
from premonn.commands.common import (
    Label,
    SeriesNames,
    day_option,
    open_workspace,
    prepare_load_flow,
    run_flow,
)
from tasks.settings.labels import PRODUCTION

if TYPE_CHECKING:
    from models.outlook.history import Kind
    from tasks.ingest.workspace import Workspace

app = typer.Typer(help="Daily peaks a month ahead, and monthly energy a year ahead.", no_args_is_help=True)

Origin = Annotated[date | None, day_option("--origin", "The last day whose data is used; else the latest.")]
Csv = Annotated[bool, typer.Option("--csv", help="Print CSV, with every quantile and predictor.")]


@app.command()
def peaks(
    context: typer.Context,
    origin: Origin = None,
    days: Annotated[int, typer.Option(min=1, max=31, help="How many days to print.")] = 31,
    series: SeriesNames = None,
    label: Label = PRODUCTION,
    csv: Csv = False,
) -> None:
    """Forecast the peak of each day after the origin, and the month's highest."""
    _run(prepare_load_flow(context, series), "peaks", origin, days, series, label, csv)


@app.command()
def monthly(
    context: typer.Context,
    origin: Origin = None,
    months: Annotated[int, typer.Option(min=1, max=12, help="How many months to print.")] = 12,
    series: SeriesNames = None,
    label: Label = PRODUCTION,
    csv: Csv = False,
) -> None:
    """Forecast the energy of each month after the last whole one."""
    _run(prepare_load_flow(context, series), "monthly", origin, months, series, label, csv)


@app.command()
def score(
    context: typer.Context,
    series: SeriesNames = None,
    label: Label = PRODUCTION,
    csv: Annotated[bool, typer.Option("--csv", help="Print CSV instead of a table.")] = False,
) -> None:
    """Show the errors of the outlooks issued so far, against the stored load."""
    from tasks.outlook.scores import current_scores
    from tasks.reports.tables import as_csv

    workspace = open_workspace(context)
    table = current_scores(workspace, workspace.series(series), label)
    if table.empty:
        raise PremonnError(
            "no outlook has an actual yet: run `premonn outlook peaks` with an earlier --origin"
        )
    typer.echo(as_csv(table) if csv else table.round(2).to_string(index=False, na_rep="") + "\n", nl=False)


def _run(
    workspace: "Workspace",
    kind: "Kind",
    origin: date | None,
    count: int,
    series: list[str] | None,
    label: str,
    csv: bool,
) -> None:
    import pandas as pd

    from flows.outlook import outlook as flow
    from tasks.outlook.inputs import chosen_origin
    from tasks.outlook.store import OutlookTrack, read_outlook
    from tasks.reports.tables import as_csv
    from tasks.store.database import reading

    now, failed, tables = datetime.now(UTC), None, []
    try:
        with redirect_stdout(sys.stderr):
            run_flow(flow, workspace, kind=kind, origin=origin, series=series, label=label)
    except typer.Exit as stop:
        failed = stop  # the series that did get an outlook are still printed
    if workspace.database.exists():
        with reading(workspace.database) as database:
            for each in workspace.series(series):
                with suppress(TooLittleHistory):
                    period = chosen_origin(database, each, kind, origin, now)
                    tables.append(
                        read_outlook(database, OutlookTrack(each.name, label, kind), period).head(count)
                    )
    if tables := [table for table in tables if len(table)]:
        table = pd.concat(tables)
        risks = table.filter(regex="^(month_peak|chance)_").dropna(axis=1, how="all").columns
        brief = table[["series", "date", "forecast", "q05", "q95", *risks]].to_string(
            index=False, na_rep="", float_format="{:,.2f}".format
        )
        typer.echo(as_csv(table) if csv else brief + "\n", nl=False)
    if failed:
        raise failed
