"""Promotes a replay to production, or discards it."""

from datetime import UTC, datetime

import pandas as pd

from models.errors import PremonnError
from tasks.operations.lock import run_lock
from tasks.settings.workspace import Workspace
from tasks.store.database import Database, require, writing
from tasks.store.forecasts import PRODUCTION


def promote_label(workspace: Workspace, names: list[str], label: str) -> list[str]:
    """The label's days and state become production's. What they replace stays, under a label of its own."""
    archive = f"replaced-{datetime.now(UTC):%Y%m%dT%H%M%S%f}"[:-3]
    require(workspace.database)
    with run_lock(workspace), run_lock(workspace, label), writing(workspace.database) as database:
        ends = _last_days(database, names, label)
        for end in ends[ends["production"] > ends["replay"]].itertuples():
            raise PremonnError(
                f'{end.series}: "{label}" ends on {end.replay:%F}, before production does. First run '
                f'`premonn backfill --label "{label}" --start {end.replay:%F} --end {end.production:%F}`'
            )
        moved = database.query("label_promote", moves=ends[["series"]].assign(label=label, archive=archive))
    return [
        *(f'{row.series}: {row.days:,} days of "{label}" are now production' for row in moved.itertuples()),
        f'The days they replaced have the label "{archive}". Keep the replay\'s settings in premonn.toml.',
    ]


def discard_label(workspace: Workspace, names: list[str], label: str) -> list[str]:
    require(workspace.database)
    with run_lock(workspace, label), writing(workspace.database) as database:
        chosen = _last_days(database, names, label)[["series"]].assign(label=label)
        database.query("label_drop", chosen=chosen)
    return [f'{name}: "{label}" was deleted' for name in chosen["series"]]


def _last_days(database: Database, names: list[str], label: str) -> pd.DataFrame:
    if label == PRODUCTION:
        raise PremonnError("name the label of a replay, not production")
    ends = database.query("labels_last_days", series=names, label=label)
    if ends.empty:
        raise PremonnError(f'nothing has the label "{label}": make it with `premonn backfill --label`')
    return ends
