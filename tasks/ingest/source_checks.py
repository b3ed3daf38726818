"""Catches a first run's mistakes before anything is started or written."""

from models.errors import PremonnError
from tasks.ingest.pulls import Pull, blocks_behind, pulls_of
from tasks.ingest.store import stored_series
from tasks.ingest.workspace import Workspace
from tasks.settings.feeds import Feed
from tasks.settings.series import SeriesSettings
from tasks.sources.feeds.secrets import Secrets
from tasks.sources.reader import source_files
from tasks.store.database import reading


def check_sources(workspace: Workspace, chosen: list[SeriesSettings]) -> None:
    """Raise for a missing file or secret, unless some chosen series has stored load to forecast from."""
    for block in blocks_behind(workspace.blocks, workspace.settings.series, chosen):
        for pull in pulls_of(block):
            try:
                _check(workspace, pull)
            except PremonnError as error:
                if _any_stored(workspace, chosen):
                    return
                raise PremonnError(f"{block.name}: {error}") from None


def _check(workspace: Workspace, pull: Pull) -> None:
    if not isinstance(pull.source, Feed):
        source_files(workspace.root, pull.source)
        return
    secrets, settings = Secrets(), pull.source.model_dump(exclude={"query"})
    secrets.fill(str(settings))
    for name, variable in settings.items():
        if name.endswith("_env") and variable:
            secrets.get(variable)


def _any_stored(workspace: Workspace, chosen: list[SeriesSettings]) -> bool:
    if not workspace.database.exists():
        return False
    with reading(workspace.database) as database:
        stored = set(database.query("series_registered")["series"]) | stored_series(database).keys()
    return any(series.name in stored for series in chosen)
