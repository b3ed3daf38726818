"""Lets the workspace's own MLflow store follow when the workspace is moved or copied."""

import os
import sqlite3
from contextlib import closing
from importlib.resources import files

from tasks.settings.workspace import WorkspaceFolder


def artifacts_uri(workspace: WorkspaceFolder) -> str:
    return (workspace.mlflow / "artifacts").as_uri()


def relocate(workspace: WorkspaceFolder) -> None:
    store, scripts = workspace.mlflow / "mlflow.db", files("sql") / "mlflow"
    if os.environ.get("MLFLOW_TRACKING_URI") or not store.exists():
        return
    with closing(sqlite3.connect(store, timeout=30)) as connection, connection:
        if not connection.execute("SELECT 1 FROM sqlite_master WHERE name = 'model_versions'").fetchone():
            return  # MLflow is still making its tables
        locations = {old for (old,) in connection.execute((scripts / "locations.sql").read_text())}
        for old in locations - {artifacts_uri(workspace)}:
            for statement in (scripts / "relocate.sql").read_text().split(";"):
                connection.execute(statement, {"old": old, "new": artifacts_uri(workspace)})
