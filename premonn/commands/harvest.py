import sys
from contextlib import nullcontext, redirect_stdout
from datetime import date
from typing import Annotated, Any

import typer

from premonn.commands.common import day_option, open_workspace, run_flow

app = typer.Typer(help="Forecast sugar beet and plan its lifting.", no_args_is_help=True)

AsOf = Annotated[date | None, day_option("--as-of", "The last day whose samples count.")]
Csv = Annotated[bool, typer.Option("--csv", help="Print the whole table as CSV, and nothing else.")]


@app.command()
def forecast(
    context: typer.Context,
    as_of: AsOf = None,
    days: Annotated[int, typer.Option(min=1, max=365, help="How many days ahead.")] = 25,
    csv: Csv = False,
) -> None:
    """POL, WPOL and QR of each pilot farm, with intervals."""
    from tasks.harvest.season import forecast_season
    from tasks.reports.tables import as_csv

    season = forecast_season(open_workspace(context), as_of, date.today())
    today = season.as_of.toordinal()
    table = season.prospects.table(today + 1, today + days)
    for warning in season.warnings:
        typer.echo(f"Warning: {warning}", err=True)
    if csv:
        typer.echo(as_csv(table.round(4)), nl=False)
        return
    shown = [day.toordinal() - today in (*range(10, days, 5), days) for day in table["date"]]
    columns = ["farm", "date", "pol", "pol_q05", "pol_q95", "wpol", "qr", "root_weight"]
    typer.echo(f"As of {season.as_of}; --csv gives every day and interval")
    typer.echo(table.loc[shown, columns].round(2).to_string(index=False, na_rep=""))


@app.command()
def plan(
    context: typer.Context,
    as_of: AsOf = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Ignore the season's earlier plans.")] = False,
    csv: Csv = False,
) -> None:
    """When to lift each field; follows on from the last plan and the reported progress."""
    _run(context, "harvest", csv, as_of=as_of, fresh=fresh)


@app.command()
def evaluate(
    context: typer.Context,
    as_of: AsOf = None,
    test_season: Annotated[list[int] | None, typer.Option(help="A year to test on; may be repeated.")] = None,
    csv: Csv = False,
) -> None:
    """The paper's study: errors of each target, predictor, horizon and grouping."""
    _run(context, "harvest_study", csv, as_of=as_of, test_seasons=test_season)


def _run(context: typer.Context, flow: str, csv: bool, **parameters: Any) -> None:
    from tasks.harvest.samples import harvest_settings
    from tasks.runtime.embedded import configure

    workspace = open_workspace(context)
    harvest_settings(workspace)  # mistakes in the settings show before Prefect starts
    configure(workspace)
    import flows.harvest

    with redirect_stdout(sys.stderr) if csv else nullcontext():
        table = run_flow(getattr(flows.harvest, flow), workspace, **parameters).table
    if csv and table:
        typer.echo(table.read_text(encoding="utf-8"), nl=False)
