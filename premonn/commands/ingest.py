import typer

from premonn.commands.common import SeriesNames, prepare_load_flow, run_flow


def ingest(context: typer.Context, series: SeriesNames = None) -> None:
    """Pull the sources into the database."""
    workspace = prepare_load_flow(context, series)
    from flows.ingest import ingest as flow

    run_flow(flow, workspace, series=series)
