from typing import Annotated

import typer

from premonn.commands.common import Label, SeriesNames, open_workspace
from tasks.settings.labels import PRODUCTION


def register(
    context: typer.Context,
    series: SeriesNames = None,
    label: Label = PRODUCTION,
    alias: Annotated[str, typer.Option(help="The alias that will point to the new version.")] = "champion",
) -> None:
    """Register each series' predictors and combiner as an MLflow model."""
    from tasks.dayahead.tracking.registry import register_model

    workspace = open_workspace(context)
    for each in workspace.series(series):
        summary = register_model(workspace, each, label, alias)
        typer.echo("\n".join(summary.lines))
        for warning in summary.warnings:
            typer.echo(f"Warning: {warning}", err=True)
