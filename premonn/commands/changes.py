import typer

from premonn.commands.common import open_workspace


def changes(context: typer.Context) -> None:
    """List what was taken back or corrected, when, why and by whom."""
    from tasks.store.database import reading

    with reading(open_workspace(context).database) as database:
        made = database.query("changes_read")
    for change in made.itertuples():
        reason = f" ({change.reason})" if change.reason else ""
        user = f", by {change.made_by}" if change.made_by else ""
        typer.echo(f"{change.made_at:%F %T} UTC  premonn {change.command}{reason}{user}")
        for line in change.what.splitlines():
            typer.echo(f"    {line}")
    if made.empty:
        typer.echo("Nothing has been taken back or corrected.")
