"""Options and behaviour that commands share."""

import gc
from collections.abc import Callable
from datetime import date
from typing import TYPE_CHECKING, Annotated, Any

import typer

from models.errors import PremonnError
from tasks.runtime.summary import RunFailed, Summary

if TYPE_CHECKING:
    from tasks.dayahead.store import Selection
    from tasks.ingest.workspace import Workspace


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f'"{text}" is not a date: write it as YYYY-MM-DD') from None


def day_option(flag: str, description: str) -> Any:
    return typer.Option(flag, parser=_day, metavar="YYYY-MM-DD", help=description)


SeriesNames = Annotated[list[str] | None, typer.Option("--series", help="Only this series; may be repeated.")]
Start = Annotated[date | None, day_option("--start", "The first day.")]
End = Annotated[date | None, day_option("--end", "The last day.")]
Label = Annotated[str, typer.Option(help="The name of a replay beside production.")]
Local = Annotated[bool, typer.Option("--local", help="Run without the server that PREFECT_API_URL names.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Say what would change, and change nothing.")]
Reason = Annotated[str, typer.Option(help="Why, for the record that `premonn changes` lists.")]


def open_workspace(context: typer.Context) -> "Workspace":
    from tasks.ingest.workspace import Workspace

    return Workspace(context.obj)


def check_span(start: date, end: date) -> None:
    if start > end:
        raise PremonnError(f"--start {start} is after --end {end}: swap them")


def select(
    workspace: "Workspace", series: list[str] | None, start: date | None, end: date | None, label: str
) -> "Selection":
    from tasks.dayahead.store import Selection

    first, last = start or date.min, end or date.max
    check_span(first, last)
    return Selection([each.name for each in workspace.series(series)], first, last, label)


def prepare_load_flow(context: typer.Context, series: list[str] | None, local: bool = False) -> "Workspace":
    """Catch what mistakes can be caught while Prefect starts, before anything is stored."""
    from tasks.runtime.embedded import configure

    workspace = open_workspace(context)
    if workspace.settings_file.exists():
        configure(workspace, local)
    chosen = workspace.series(series)
    from tasks.ingest.source_checks import check_sources

    check_sources(workspace, chosen)
    return workspace


def run_flow(flow: Callable[..., Summary], workspace: "Workspace", **parameters: Any) -> Summary:
    """Run a flow here, print its summary, and exit non-zero if any part of it failed."""
    import httpx

    from tasks.runtime.embedded import await_prefect, prefect_failed
    from tasks.tracking.client import prepare_mlflow

    prepare_mlflow(workspace)
    await_prefect()
    gc.freeze()  # what was imported stays
    try:
        summary = flow(workspace=str(workspace.root), **parameters)
    except RunFailed as failed:
        summary = failed.summary
    except httpx.HTTPError as error:  # feeds and alerts catch their own
        raise prefect_failed(workspace, error) from None
    return tell(summary)


def tell(summary: Summary) -> Summary:
    """Print it, and exit non-zero if it has a failure."""
    for line in summary.lines:
        typer.echo(line)
    for kind, messages in (("Warning", summary.warnings), ("Error", summary.failures)):
        for message in messages:
            typer.echo(f"{kind}: {message}", err=True)
    if summary.failures:
        raise typer.Exit(1)
    return summary
