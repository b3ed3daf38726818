"""The MLflow client of a workspace."""

import gc
import os
import sqlite3
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from hashlib import sha256
from importlib import import_module
from pathlib import Path
from subprocess import DEVNULL
from typing import TYPE_CHECKING, Any, TypeVar

from filelock import FileLock

from tasks.runtime.embedded import quiet_defaults
from tasks.runtime.helper import Helper, finishing
from tasks.settings.workspace import WorkspaceFolder
from tasks.tracking.relocation import artifacts_uri, relocate

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Run

PATIENCE_SECONDS, LOCK_WAIT_SECONDS = 3, 60

T = TypeVar("T")
_helpers: dict[Path, Helper] = {}


def tracking_uri(workspace: WorkspaceFolder) -> str:
    return os.environ.get("MLFLOW_TRACKING_URI") or f"sqlite:///{(workspace.mlflow / 'mlflow.db').as_posix()}"


def on_server(workspace: WorkspaceFolder) -> bool:
    return tracking_uri(workspace).startswith("http")


def tracking_lock(workspace: WorkspaceFolder) -> FileLock:
    """Two first runs would otherwise race to create MLflow's tables and the same runs."""
    return FileLock(workspace.root / ".mlflow.lock", timeout=LOCK_WAIT_SECONDS)


def prepare_mlflow(workspace: WorkspaceFolder) -> None:
    """Import MLflow and open or create its store beside the run, since that takes seconds.

    If this fails, the first delivery does it. The store of a workspace that has moved follows it.
    """

    with suppress(sqlite3.Error):  # delivery reports it
        relocate(workspace)
    if "mlflow" not in sys.modules and workspace.root not in _helpers:
        with suppress(OSError):
            _helpers[workspace.root] = Helper(log=DEVNULL)
            _helpers[workspace.root].ask(_get_ready, WorkspaceFolder(workspace.root))


def _get_ready(workspace: WorkspaceFolder) -> None:
    gc.disable()  # the imports make millions of objects and free none
    quiet_defaults()
    import_module("mlflow")
    if not os.environ.get("MLFLOW_TRACKING_URI"):
        # MLflow cannot open a store whose creation was cut short.
        with finishing(), tracking_lock(workspace):
            open_client(workspace).get_experiment("0")
    gc.freeze()
    gc.enable()


def where_mlflow_is_ready(workspace: WorkspaceFolder, function: Callable[..., T], *arguments: Any) -> T:
    if helper := _helpers.get(workspace.root):
        return helper.call(function, *arguments)
    return function(*arguments)


def _check_answers(server: str) -> None:
    """Raise soon if the server hangs. Other faults are quick, and are left to MLflow's own client."""
    import httpx

    with suppress(httpx.NetworkError, httpx.ProtocolError):
        httpx.get(f"{server.rstrip('/')}/health", timeout=PATIENCE_SECONDS)


def open_client(workspace: WorkspaceFolder) -> "MlflowClient":
    if on_server(workspace):
        _check_answers(tracking_uri(workspace))
    quiet_defaults()
    from mlflow import MlflowClient  # reads its telemetry settings on import

    workspace.mlflow.mkdir(exist_ok=True)
    relocate(workspace)
    return MlflowClient(tracking_uri(workspace))


def experiment_id(client: "MlflowClient", workspace: WorkspaceFolder, name: str) -> str:
    if found := client.get_experiment_by_name(name):
        if found.lifecycle_stage == "deleted":
            client.restore_experiment(found.experiment_id)
        return str(found.experiment_id)
    artifacts = None if on_server(workspace) else artifacts_uri(workspace)
    # Without its kind, the UI opens an experiment on its pages for language models.
    return client.create_experiment(name, artifacts, {"mlflow.experimentKind": "custom_model_development"})


def run_key(name: str) -> str:
    """A digest keeps users' names out of MLflow's filter language."""
    return sha256(name.encode()).hexdigest()[:32]


def existing_runs(client: "MlflowClient", experiment: str, names: list[str]) -> dict[str, "Run"]:
    keys = {run_key(name): name for name in names}
    condition = f"tags.run_key = '{next(iter(keys))}'" if len(keys) == 1 else ""
    found = runs_of(client, experiment, condition)
    return {keys[key]: run for run in found if (key := run.data.tags.get("run_key")) in keys}


def runs_of(client: "MlflowClient", experiment: str, condition: str = "") -> Iterator["Run"]:
    """The newest comes first."""
    token = None
    while True:
        yield from (page := client.search_runs([experiment], condition, page_token=token))
        if not (token := page.token):
            return


def create_run(client: "MlflowClient", experiment: str, name: str) -> "Run":
    return client.create_run(experiment, tags={"run_key": run_key(name)}, run_name=name)
