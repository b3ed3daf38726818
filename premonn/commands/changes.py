import typer

from premonn.commands.common import open_workspace


def changes(context: typer.Context) -> None:
    """List what was taken back or corrected, when and why."""
    from tasks.store.database import reading

    with reading(open_workspace(context).database) as database:
        made = database.query("changes_read")
    for change in made.itertuples():
        reason = f" ({change.reason})" if change.reason else ""
        typer.echo(f"{change.made_at:%F %T} UTC  premonn {change.command}{reason}")
        for line in change.what.splitlines():
            typer.echo(f"    {line}")
    if made.empty:
        typer.echo("Nothing has been taken back or corrected.")
