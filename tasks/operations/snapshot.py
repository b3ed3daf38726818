"""A copy of the database for analysts, which they can hold open for as long as they like."""

import os
from pathlib import Path

import duckdb
import pandas as pd

from models.errors import PremonnError
from tasks.settings.workspace import WorkspaceFolder
from tasks.store.copies import log_of
from tasks.store.database import back_up, require


def fresh_snapshot(workspace: WorkspaceFolder) -> Path:
    """Copies the database if it changed since the last snapshot, which carries its time."""
    source, snapshot = workspace.database, workspace.output / "snapshot.duckdb"
    require(source)
    changed = source.stat().st_mtime_ns
    if not snapshot.exists() or snapshot.stat().st_mtime_ns != changed or log_of(source).exists():
        back_up(source, snapshot)
        os.utime(snapshot, ns=(changed, changed))
    return snapshot


def query_snapshot(workspace: WorkspaceFolder, statement: str) -> pd.DataFrame:
    config = {"autoinstall_known_extensions": False}
    try:
        with duckdb.connect(fresh_snapshot(workspace), read_only=True, config=dict(config)) as connection:
            connection.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
            return connection.execute(statement).df()
    except duckdb.Error as error:
        raise PremonnError(f"the query failed; `SHOW TABLES` lists what there is. {error}") from None
