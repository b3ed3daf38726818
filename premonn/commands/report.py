from pathlib import Path
from typing import Annotated

import typer

from premonn.commands.common import Label, SeriesNames, open_workspace
from tasks.settings.labels import PRODUCTION


def report(
    context: typer.Context,
    series: SeriesNames = None,
    label: Label = PRODUCTION,
    output: Annotated[
        Path | None, typer.Option(help="The file to write instead of output/report.html.")
    ] = None,
    show: Annotated[bool, typer.Option("--open", help="Open it in a browser.")] = False,
) -> None:
    """Write the report, one HTML page that works offline, and print its path."""
    from tasks.operations.report import write_report

    path, problems = write_report(open_workspace(context), series, label, output)
    for problem in problems:
        typer.echo(f"Warning: {problem}", err=True)
    typer.echo(path)
    if show:
        typer.launch(str(path))
