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
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

# A module of premonn.commands holds a function of its own name, or a group of commands called `app`.
for found in iter_modules(commands.__path__):
    module = import_module(f"{commands.__name__}.{found.name}")
    if hasattr(module, "app"):
        app.add_typer(module.app, name=found.name)
    elif hasattr(module, found.name):
        app.command()(getattr(module, found.name))


@app.callback()
def choose_workspace(
    context: typer.Context,
    workspace: Annotated[
        Path, typer.Option(envvar="PREMONN_WORKSPACE", help="The folder that holds premonn.toml.")
    ] = Path(),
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
