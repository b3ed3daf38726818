from typing import Annotated

import typer

from premonn.commands.common import open_workspace


def imports(
    context: typer.Context,
    last: Annotated[int, typer.Option(min=0, help="How many to show; 0 for all.")] = 40,
) -> None:
    """List what each file or pull brought, with the numbers that `premonn undo` takes."""
    from tasks.reports.tables import aligned
    from tasks.store.database import reading

    with reading(open_workspace(context).database) as database:
        found = database.query("imports_read")
    if found.empty:
        typer.echo(
            "No import is on record. `premonn undo FILE` also takes a file that an earlier release read."
        )
        return
    times = found[["imported_at", "since", "until", "undone_at"]].apply(
        lambda each: each.dt.strftime("%F %R")
    )
    shown = found.assign(**times.fillna("-")).iloc[-last:]
    headings = {
        "import_id": "number",
        "imported_at": "read (UTC)",
        "site": "block",
        "channel": "kind",
        "name": "from",
        "since": "first (UTC)",
        "until": "last",
        "stored": "stored",
        "replaced": "replaced",
        "undone_at": "undone",
    }
    typer.echo(aligned([list(headings.values()), *shown[list(headings)].astype("str").to_numpy()]))
    if len(shown) < len(found):
        typer.echo(f"{len(found) - len(shown):,} earlier ones are shown by --last 0")
