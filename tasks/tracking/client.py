"""The MLflow client of a workspace."""

import os
from typing import TYPE_CHECKING

from tasks.embedded import quiet_defaults
from tasks.settings.workspace import Workspace

if TYPE_CHECKING:
    from mlflow import MlflowClient


def tracking_uri(workspace: Workspace) -> str:
    return os.environ.get("MLFLOW_TRACKING_URI") or f"sqlite:///{(workspace.mlflow / 'mlflow.db').as_posix()}"


def open_client(workspace: Workspace) -> "MlflowClient":
    quiet_defaults()
    from mlflow import MlflowClient  # reads its telemetry settings on import

    workspace.mlflow.mkdir(exist_ok=True)
    return MlflowClient(tracking_uri(workspace))


def experiment_id(client: "MlflowClient", workspace: Workspace, name: str) -> str:
    if found := client.get_experiment_by_name(name):
        if found.lifecycle_stage == "deleted":
            client.restore_experiment(found.experiment_id)
        return str(found.experiment_id)
    on_server = tracking_uri(workspace).startswith("http")
    return client.create_experiment(name, None if on_server else (workspace.mlflow / "artifacts").as_uri())
