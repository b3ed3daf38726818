from datetime import date
from functools import partial
from typing import Annotated

import typer

from models.errors import PremonnError
from premonn.commands.common import DryRun, Reason, day_option, open_workspace
from premonn.commands.mending import run_mending


def retire(
    context: typer.Context,
    name: Annotated[str, typer.Argument(help="The series.")],
    day: Annotated[date | None, day_option("--from", "By default the day after its last reading.")] = None,
    back: Annotated[bool, typer.Option("--undo", help="Let it go on as if it had never retired.")] = False,
    reason: Reason = "",
    dry_run: DryRun = False,
) -> None:
    """End a series' forecasts and alarms, and take it out of its sums from then on."""
    from tasks.operations.retirement import reinstate_series, retire_series

    if back and day:
        raise PremonnError("give --from or --undo, not both")
    workspace = open_workspace(context)
    if back:
        words, change = ["--undo"], partial(reinstate_series, workspace=workspace, name=name)
    else:
        words = ["--from", str(day)] if day else []
        change = partial(retire_series, workspace=workspace, name=name, day=day)
    run_mending(workspace, ["retire", name, *words], reason, dry_run, change)
