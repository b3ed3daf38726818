import typer

from models.errors import PremonnError
from premonn.commands.common import Label, SeriesNames, open_workspace
from tasks.settings.labels import PRODUCTION


def track(
    context: typer.Context,
    series: SeriesNames = None,
    label: Label = PRODUCTION,
) -> None:
    """Give series their own MLflow runs, with all their errors and posteriors as they are stored now."""
    from tasks.dayahead.tracking.load_curves import post_whole_curves
    from tasks.store.database import require
    from tasks.tracking.delivery import deliver_to_mlflow

    workspace = open_workspace(context)
    chosen = workspace.series(series)
    require(workspace.database)
    if not (runs := post_whole_curves(workspace, chosen, label, anew=True)):
        raise PremonnError(
            f'no forecast of those series has the label "{label}": run `premonn forecast` first'
        )
    summary = deliver_to_mlflow.fn(workspace)
    if summary.warnings:
        raise PremonnError(summary.warnings[0])
    typer.echo("\n".join([*(f"MLflow has the run {name}" for name in runs), *summary.lines]))
