"""Delivers the outbox to MLflow. MLflow ignores a point that it already has, so a repeat does no harm."""

from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from filelock import FileLock

from tasks.settings.workspace import Workspace
from tasks.step import step
from tasks.store.database import reading, writing
from tasks.summary import Summary
from tasks.tracking import outbox
from tasks.tracking.client import experiment_id, open_client
from tasks.tracking.outbox import Entry

if TYPE_CHECKING:
    from mlflow import MlflowClient

LOCK_WAIT_SECONDS = 60


@step
def deliver_to_mlflow(workspace: Workspace) -> Summary:
    delivered: list[int] = []
    try:
        # Two first runs would otherwise race to create MLflow's tables and the same runs.
        with FileLock(workspace.root / ".mlflow.lock", timeout=LOCK_WAIT_SECONDS):
            with reading(workspace.database) as database:
                entries = outbox.waiting(database)
            if entries:
                client = open_client(workspace)
                for number, entry in entries.items():
                    _deliver(client, experiment_id(client, workspace, entry.experiment), entry)
                    delivered.append(number)
    except Exception as error:
        return Summary(
            warnings=[f"MLflow failed ({type(error).__name__}): the next run will log what it missed"]
        )
    finally:
        if delivered:
            with writing(workspace.database) as database:
                database.query("outbox_drop", ids=delivered)
    return Summary()


def _deliver(client: "MlflowClient", experiment: str, entry: Entry) -> None:
    from mlflow.entities import Metric, Param, RunTag

    # A digest keeps users' names out of MLflow's filter language.
    key = sha256(entry.run.encode()).hexdigest()[:32]
    found = client.search_runs([experiment], f"tags.run_key = '{key}'", max_results=1)
    run = found[0] if found else client.create_run(experiment, tags={"run_key": key}, run_name=entry.run)
    logged = run.data.params
    # Parameters cannot change, so a setting that did is shown as a tag.
    changed = {
        f"now.{name}": value for name, value in entry.params.items() if logged.get(name, value) != value
    }
    client.log_batch(
        run.info.run_id,
        metrics=[Metric(*point) for point in entry.points],
        params=[Param(name, value) for name, value in entry.params.items() if name not in logged],
        tags=[RunTag(name, value) for name, value in (entry.tags | changed).items()],
    )
    for name, content in entry.artifacts.items():
        with TemporaryDirectory() as folder:
            file = Path(folder, Path(name).name)
            file.write_bytes(content)
            client.log_artifact(run.info.run_id, str(file), name.rpartition("/")[0] or None)
    client.set_terminated(run.info.run_id)
