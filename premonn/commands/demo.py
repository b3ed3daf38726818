from datetime import datetime, timedelta
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from models.errors import PremonnError
from premonn.commands.common import run_flow

HISTORY_DAYS, BACKFILL_DAYS, DAYS_SINCE_RESORT = 3 * 365, 120, 45
SETTINGS = """\
# A simulated island utility: none of this data is real.
[series.island]
timezone = "Europe/Athens"
country = "GR"
unit = "MW"
load = { path = "load.csv" }
weather = { path = "weather.csv" }
"""


def demo(
    folder: Annotated[Path, typer.Argument(help="A new or empty folder.")] = Path("premonn-demo"),
) -> None:
    """Run everything on a simulated island utility, without a network."""
    from models.simulation.island import TIMEZONE, simulate_island
    from tasks.embedded import configure
    from tasks.settings.workspace import Workspace

    workspace = Workspace(folder)
    if workspace.root.exists() and any(workspace.root.iterdir()):
        raise PremonnError(f"{workspace.root} is not empty: name a new folder, as in `premonn demo another`")
    workspace.root.mkdir(parents=True, exist_ok=True)
    today, day = datetime.now(ZoneInfo(TIMEZONE)).date(), timedelta(days=1)
    island = simulate_island(today - HISTORY_DAYS * day, HISTORY_DAYS, 0, today - DAYS_SINCE_RESORT * day)
    island["load"].to_csv(workspace.root / "load.csv")
    island["temperature"].to_csv(workspace.root / "weather.csv")
    workspace.settings_file.write_text(SETTINGS, encoding="utf-8")
    typer.echo(f"Simulated three years of an island utility in {workspace.root}. None of it is real data.")

    configure(workspace)
    from flows.backfill import backfill
    from flows.forecast import forecast

    run_flow(backfill, workspace, start=today - BACKFILL_DAYS * day, end=today - day)
    run_flow(forecast, workspace, day=today)
    typer.echo(f'Next: premonn --workspace "{workspace.root}" score')
