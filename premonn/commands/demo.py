import shlex
from collections.abc import Callable
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

import typer

from models.errors import PremonnError
from premonn.commands.common import run_flow
from tasks.runtime.summary import Summary

DAY = timedelta(days=1)
HISTORY_DAYS, BACKFILL_DAYS, DAYS_SINCE_RESORT = 4 * 365, 180, 45
# On the bad night, so many of the last hours of load are late.
LATE_HOURS = 9
SETTINGS = """\
# A simulated island utility and simulated beet farms: none of this data is real.
[series.island]
timezone = "Europe/Athens"
country = "GR"
unit = "MW"
load = { path = "load.csv" }
weather = { path = "weather.csv" }
weather_forecast = { path = "weather_forecast.csv" }

"""


def demo(
    folder: Annotated[Path, typer.Argument(help="A new or empty folder.")] = Path("premonn-demo"),
    guide: Annotated[
        Literal["first-week", "beet-planner"] | None,
        typer.Option(help="Only write the simulated files that this guide of the manual starts from."),
    ] = None,
) -> None:
    """Run everything on a simulated island utility and simulated beet farms, without a network."""
    from models.simulation.island import TIMEZONE
    from tasks.ingest.workspace import Workspace
    from tasks.runtime.embedded import configure

    workspace = Workspace(folder)
    if workspace.root.exists() and any(workspace.root.iterdir()):
        raise PremonnError(f"{workspace.root} is not empty: name a new folder, as in `premonn demo another`")
    workspace.root.mkdir(parents=True, exist_ok=True)
    if guide:
        from premonn.guide_files import WRITERS

        WRITERS[guide](workspace.root)
        typer.echo(f"Wrote simulated files to {workspace.root}. `premonn manual {guide}` goes on from them.")
        return
    today = datetime.now(ZoneInfo(TIMEZONE)).date()
    deliver_what_was_late = _write_simulated_files(workspace.root, today)
    typer.echo(f"Simulated an island utility and beet farms in {workspace.root}. None of the data is real.")

    configure(workspace)
    from flows.backfill import backfill
    from flows.forecast import forecast
    from flows.harvest import harvest
    from flows.outlook import outlook
    from premonn.api import explain_issued

    def run(title: str, flow: Callable[..., Summary], **parameters: Any) -> None:
        typer.secho(f"\n{title}", bold=True)
        run_flow(flow, workspace, **parameters)

    run("The last six months, night by night", backfill, start=today - BACKFILL_DAYS * DAY, end=today - DAY)
    run("A bad night: the meters are late, and no weather forecast has come", forecast, day=today)
    deliver_what_was_late()
    run(
        "Both have come, and today is issued again",
        forecast,
        day=today,
        again=True,
        reason="the feeds were late",
    )
    typer.secho("\nWhy today is as it is", bold=True)
    typer.echo(explain_issued(workspace.root, "island").text)
    run("The outlook", outlook)
    run("The harvest plan", harvest)
    typer.secho("\nWhere to look", bold=True)
    typer.echo(f"The report: open {workspace.output / 'report.html'} in a browser")
    typer.echo("The guide:  premonn manual first-week")
    typer.echo(f"MLflow:     premonn --workspace {shlex.quote(str(workspace.root))} ui")


def _write_simulated_files(folder: Path, today: date) -> Callable[[], None]:
    """Writes the files as they stand on the bad night, and returns a function that completes them."""
    from models.simulation.island import simulate_island
    from tasks.harvest.demo import write_demo_files

    resort_opens = today - DAYS_SINCE_RESORT * DAY
    island = simulate_island(today - HISTORY_DAYS * DAY, HISTORY_DAYS + 1, resort_opens=resort_opens)
    past = island[: f"{today - DAY}"]
    forecasts = island["temperature_forecast"].rename("temperature")
    past["temperature"].to_csv(folder / "weather.csv")
    (folder / "premonn.toml").write_text(SETTINGS + write_demo_files(folder, today), encoding="utf-8")

    def deliver(load_rows: int, forecast_rows: int) -> None:
        past["load"].iloc[:load_rows].to_csv(folder / "load.csv")
        forecasts.iloc[:forecast_rows].to_csv(folder / "weather_forecast.csv")

    deliver(len(past) - LATE_HOURS, len(past))
    return lambda: deliver(len(past), len(forecasts))
