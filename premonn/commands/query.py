from typing import Annotated

import typer

from premonn.commands.common import open_workspace


def query(
    context: typer.Context,
    statement: Annotated[
        str | None, typer.Argument(help="SQL. Without it, print the snapshot's path.")
    ] = None,
) -> None:
    """Query a fresh snapshot of the database and print CSV. No run ever waits for the query."""
    from tasks.operations.snapshot import fresh_snapshot, query_snapshot
    from tasks.reports.tables import as_csv

    workspace = open_workspace(context)
    if statement:
        typer.echo(as_csv(query_snapshot(workspace, statement)), nl=False)
    else:
        typer.echo(fresh_snapshot(workspace))
