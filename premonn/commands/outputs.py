import shlex
from datetime import date
from typing import TYPE_CHECKING, Annotated, Any

import typer

from models.errors import PremonnError
from premonn.commands.common import (
    End,
    Reason,
    SeriesNames,
    Start,
    check_span,
    day_option,
    open_workspace,
    tell,
)

if TYPE_CHECKING:
    from tasks.ingest.workspace import Workspace
    from tasks.outputs.requests import Choice

app = typer.Typer(
    help="Try the [[outputs]], and send, release or drop what they are owed.", no_args_is_help=True
)

Outputs = Annotated[list[str] | None, typer.Option("--output", help="Only this output; may be repeated.")]
Day = Annotated[date | None, day_option("--date", "Only this day.")]


@app.command()
def check(context: typer.Context, output: Outputs = None) -> None:
    """Try each output without a forecast. Exits with 1 if one does not work."""
    from tasks.outputs.requests import Choice, check_outputs

    tell(check_outputs(open_workspace(context), Choice(output or [], [])))


@app.command()
def send(
    context: typer.Context,
    day: Day = None,
    start: Start = None,
    end: End = None,
    series: SeriesNames = None,
    output: Outputs = None,
) -> None:
    """Send what is owed, and any days that are named again. Exits with 1 if something stays owed."""
    from tasks.outputs.requests import change_owed, owe_again

    workspace = open_workspace(context)
    choice = _choice(workspace, output, series, day or start, day or end)
    if series and not (choice.first or choice.last):
        raise PremonnError("--series chooses what to send again: add --date")
    lines = change_owed(workspace, choice, owe_again, _typed("send", choice))
    if not lines and (choice.first or choice.last):
        raise PremonnError(
            "nothing was issued for those days: `premonn export days` lists the days that were"
        )
    _send(workspace, choice, lines)


@app.command()
def release(
    context: typer.Context,
    day: Day = None,
    series: SeriesNames = None,
    output: Outputs = None,
    reason: Reason = "",
) -> None:
    """Send the forecasts that an output holds back because they are not ok."""
    from tasks.outputs import requests

    workspace = open_workspace(context)
    choice = _choice(workspace, output, series, day, day)
    lines = requests.change_owed(workspace, choice, requests.release, _typed("release", choice), reason)
    _send(workspace, choice, lines or ["Nothing of that is held back."])


@app.command()
def drop(
    context: typer.Context,
    day: Day = None,
    start: Start = None,
    end: End = None,
    series: SeriesNames = None,
    output: Outputs = None,
    reason: Reason = "",
) -> None:
    """Give up sending days that are owed or held back. They stay stored, and `send` can send them later."""
    from tasks.outputs import requests

    workspace = open_workspace(context)
    if not (day or start or end):
        raise PremonnError("say which days to drop, with --date, --start or --end")
    choice = _choice(workspace, output, series, day or start, day or end)
    lines = requests.change_owed(workspace, choice, requests.drop, _typed("drop", choice), reason)
    typer.echo("\n".join(lines) or "Nothing of that is owed.")


def _choice(
    workspace: "Workspace",
    outputs: list[str] | None,
    series: list[str] | None,
    first: date | None,
    last: date | None,
) -> "Choice":
    from tasks.outputs.requests import Choice

    check_span(first or date.min, last or date.max)
    return Choice(
        outputs or [], [each.name for each in workspace.series(series)] if series else [], first, last
    )


def _typed(command: str, choice: "Choice") -> str:
    options: dict[str, list[Any]] = {
        "output": choice.outputs,
        "series": choice.series,
        "start": [choice.first],
        "end": [choice.last],
    }
    words = [f"--{name}={value}" for name, values in options.items() for value in values if value]
    return shlex.join(["outputs", command, *words])


def _send(workspace: "Workspace", choice: "Choice", lines: list[str]) -> None:
    from tasks.outputs.sending import send_outputs
    from tasks.runtime.summary import Summary

    alerts, summary = send_outputs.fn(workspace, remind=True, names=choice.outputs)
    failures = [alert.message for alert in alerts if alert.kind == "output.owed"]
    warnings = [each for each in summary.warnings if each not in failures]
    tell(Summary(lines + summary.lines or ["Nothing is owed."] * (not alerts), warnings, failures))
