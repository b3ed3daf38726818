import shlex
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from models.errors import PremonnError
from premonn.commands.common import run_flow

DAY = timedelta(days=1)
HISTORY_DAYS, BACKFILL_DAYS, DAYS_SINCE_RESORT = 4 * 365, 270, 45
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
) -> None:
    """Run everything on a simulated island utility and simulated beet farms, without a network."""
    from models.simulation.island import TIMEZONE
    from tasks.ingest.workspace import Workspace
    from tasks.runtime.embedded import configure

    workspace = Workspace(folder)
    if workspace.root.exists() and any(workspace.root.iterdir()):
        raise PremonnError(f"{workspace.root} is not empty: name a new folder, as in `premonn demo another`")
    workspace.root.mkdir(parents=True, exist_ok=True)
    today = datetime.now(ZoneInfo(TIMEZONE)).date()
    _write_simulated_files(workspace.root, today)
    typer.echo(f"Simulated an island utility and beet farms in {workspace.root}. None of the data is real.")

    configure(workspace)
    from flows.backfill import backfill
    from flows.forecast import forecast
    from flows.harvest import harvest
    from flows.outlook import outlook

    for title, flow, parameters in (
        (
            "The last nine months, night by night",
            backfill,
            {"start": today - BACKFILL_DAYS * DAY, "end": today - DAY},
        ),
        ("Today's forecast", forecast, {"day": today}),
        ("The outlook", outlook, {}),
        ("The harvest plan", harvest, {}),
    ):
        typer.secho(f"\n{title}", bold=True)
        run_flow(flow, workspace, **parameters)
    typer.secho("\nWhere to look", bold=True)
    typer.echo(f"The report: open {workspace.output / 'report.html'} in a browser")
    typer.echo(f"MLflow:     premonn --workspace {shlex.quote(str(workspace.root))} ui")


def _write_simulated_files(folder: Path, today: date) -> None:
    from models.simulation.island import simulate_island
    from tasks.harvest.demo import write_demo_files

    resort_opens = today - DAYS_SINCE_RESORT * DAY
    island = simulate_island(today - HISTORY_DAYS * DAY, HISTORY_DAYS + 1, resort_opens=resort_opens)
    past = island[: f"{today - DAY}"]
    past["load"].to_csv(folder / "load.csv")
    past["temperature"].to_csv(folder / "weather.csv")
    island["temperature_forecast"].rename("temperature").to_csv(folder / "weather_forecast.csv")
    (folder / "premonn.toml").write_text(SETTINGS + write_demo_files(folder, today), encoding="utf-8")
