import sys
from contextlib import nullcontext, redirect_stdout
from datetime import date
from typing import Annotated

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
    """When to lift each field; keeps what an earlier plan has already fixed."""
    from tasks.embedded import configure
    from tasks.harvest.outputs import output_folder
    from tasks.harvest.season import read_season

    workspace = open_workspace(context)
    # Mistakes in the files show before Prefect starts.
    as_of = read_season(workspace, as_of, date.today())[0]
    configure(workspace)
    from flows.harvest import harvest

    with redirect_stdout(sys.stderr) if csv else nullcontext():
        run_flow(harvest, workspace, as_of=as_of, fresh=fresh)
    if csv:
        typer.echo((output_folder(workspace, as_of) / "plan.csv").read_text(encoding="utf-8"), nl=False)


@app.command()
def evaluate(
    context: typer.Context,
    as_of: AsOf = None,
    test_season: Annotated[list[int] | None, typer.Option(help="A year to test on; may be repeated.")] = None,
    csv: Csv = False,
) -> None:
    """The paper's study: errors of each target, predictor, horizon and grouping."""
    from tasks.embedded import configure
    from tasks.harvest.outputs import STUDY, output_folder
    from tasks.harvest.samples import load_crops

    workspace = open_workspace(context)
    load_crops(workspace, as_of or date.max)
    configure(workspace)
    from flows.harvest import harvest_study

    with redirect_stdout(sys.stderr) if csv else nullcontext():
        run_flow(harvest_study, workspace, as_of=as_of, test_seasons=test_season)
    if csv:
        typer.echo((output_folder(workspace, STUDY) / "study.csv").read_text(encoding="utf-8"), nl=False)
