"""MLflow cannot take a point back. A run with outdated points is replaced by a copy without them."""

import os
import re
from contextlib import redirect_stdout, suppress
from io import StringIO
from math import isclose
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from tasks.settings.workspace import WorkspaceFolder
from tasks.tracking.client import on_server, run_key, runs_of, tracking_uri
from tasks.tracking.outbox import Entry, Point, is_restated

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Run


def is_contradicted(client: "MlflowClient", run: "Run", entry: Entry) -> bool:
    """Whether the run has a point that the entry restates otherwise, or leaves out."""
    new = {(key, step): value for key, value, _, step in entry.points}
    for pattern, since in entry.restated.items():
        # Curves that are sent together have the same days, so on most nights a look at one is enough.
        keys = sorted(
            filter(re.compile(pattern).match, run.data.metrics), key=lambda key: "combined" not in key
        )
        for key in keys:
            if not (own := [each for each in _points(client, run, key) if each.step >= since]):
                if key == keys[0]:
                    break
            elif not all(isclose(each.value, new.get((key, each.step), float("nan"))) for each in own):
                return True
    return False


def successor(client: "MlflowClient", workspace: WorkspaceFolder, run: "Run", entry: Entry) -> "Run":
    """The old run goes last. Until then it is the one that is found, so a half-made copy is redone."""
    from mlflow.entities import Metric, Param

    experiment, old = run.info.experiment_id, run.info.run_id
    for each in client.search_runs([experiment], f"tags.run_key = '{run.data.tags['run_key']}'"):
        if each.info.run_id != old:
            client.delete_run(each.info.run_id)
    # Of runs with one key the oldest is found.
    new = client.create_run(experiment, run.info.start_time + 1, run.data.tags, run.info.run_name).info.run_id
    points = [point for key in run.data.metrics for point in _points(client, run, key)]
    kept = [Metric(*point) for point in points if not is_restated(point, entry.restated)]
    client.log_batch(new, kept, [Param(*each) for each in run.data.params.items()])
    with TemporaryDirectory() as folder:
        for file in client.list_artifacts(old):
            if file.path != "models":
                client.download_artifacts(old, file.path, folder)
        client.log_artifacts(new, folder)
    _retire(client, workspace, run)
    return client.get_run(new)


def supersede_namesakes(client: "MlflowClient", experiment: str, claims: list[Entry]) -> None:
    """A restored database does not know of the runs that a later promotion or renaming began."""
    keys = {each.tags["mlflow.runName"]: run_key(each.run) for each in claims}
    for run in list(runs_of(client, experiment)) if claims else ():
        if (key := run.data.tags.get("run_key")) and keys.get(run.info.run_name, key) != key:
            _mark_superseded(client, run)


def _mark_superseded(client: "MlflowClient", run: "Run") -> None:
    client.set_tag(run.info.run_id, "mlflow.runName", f"{run.info.run_name}, superseded")
    client.delete_tag(run.info.run_id, "run_key")


def _points(client: "MlflowClient", run: "Run", key: str) -> list[Point]:
    history = client.get_metric_history(run.info.run_id, key)
    return [Point(key, each.value, each.timestamp, each.step) for each in history]


def _retire(client: "MlflowClient", workspace: WorkspaceFolder, run: "Run") -> None:
    old = run.info.run_id
    if client.search_model_versions(f"run_id = '{old}'"):
        # Earlier releases kept a registered model's files in the series' run.
        _mark_superseded(client, run)
        return
    client.delete_run(old)
    if not on_server(workspace):
        _purge(tracking_uri(workspace), old)


def _purge(store: str, run: str) -> None:
    """Readings that are revised each night would otherwise leave a copy of all curves each night."""
    from mlflow import set_tracking_uri
    from mlflow.cli import cli

    configured: Any = os.environ.get("MLFLOW_TRACKING_URI")
    with suppress(Exception), redirect_stdout(StringIO()):
        arguments = ["gc", "--backend-store-uri", store, "--tracking-uri", store, "--run-ids", run]
        cli.main(arguments, standalone_mode=False)
    set_tracking_uri(configured)  # the command sets it for the whole process
