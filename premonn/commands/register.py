from typing import Annotated

import typer

from premonn.commands.common import Label, SeriesNames, open_workspace


def register(
    context: typer.Context,
    series: SeriesNames = None,
    label: Label = "production",
    alias: Annotated[str, typer.Option(help="The alias that will point to the new version.")] = "champion",
) -> None:
    """Register each series' predictors and combiner as an MLflow model."""
    from tasks.tracking.registry import register_model

    workspace = open_workspace(context)
    for each in workspace.series(series):
        summary = register_model(workspace, each, label, alias)
        typer.echo("\n".join(summary.lines))
        for warning in summary.warnings:
            typer.echo(f"Warning: {warning}", err=True)
