"""The `premonn` command."""

import gc
import sys
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import Annotated

import typer

from models.errors import PremonnError
from premonn import commands
from tasks.settings.redaction import redacted

app = typer.Typer(
    help="Load forecasts and harvest plans from local predictors combined by Bayesian posteriors.",
    epilog="New here? Run `premonn demo`, then read `premonn manual first-week`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

GROUPS = {
    "Get started": "demo manual inspect init",
    "Forecast": "forecast ingest outlook harvest",
    "Understand": "explain report status export query ui track",
    "Backtest and improve": "backfill score promote discard register",
    "Put things right": "imports undo redo reset rename retire resum changes",
    "Run unattended": "serve deploy outputs backup",
}
_PANELS = {name: title for title, names in GROUPS.items() for name in names.split()}

# A module of premonn.commands holds a function of its own name, or a group of commands called `app`.
for found in dict.fromkeys([*_PANELS, *(each.name for each in iter_modules(commands.__path__))]):
    module = import_module(f"{commands.__name__}.{found}")
    if hasattr(module, "app"):
        app.add_typer(module.app, name=found, rich_help_panel=_PANELS.get(found))
    elif hasattr(module, found):
        app.command(rich_help_panel=_PANELS.get(found))(getattr(module, found))


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"premonn {version('premonn')}")
        raise typer.Exit


@app.callback()
def choose_workspace(
    context: typer.Context,
    workspace: Annotated[
        Path, typer.Option(envvar="PREMONN_WORKSPACE", help="The folder that holds premonn.toml.")
    ] = Path(),
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    context.obj = workspace


def main() -> None:
    # Imports make millions of objects that stay. Scanning them, also at exit, costs a second.
    gc.set_threshold(100_000)
    try:
        app()
    except (PremonnError, OSError) as error:
        typer.echo(redacted(f"Error: {error}"), err=True)
        sys.exit(1)
    finally:
        gc.freeze()
