"""Delivers the outbox to MLflow. MLflow ignores a point that it already has, so a repeat does no harm."""

import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from tasks.runtime.step import step
from tasks.runtime.summary import Summary
from tasks.settings.workspace import WorkspaceFolder
from tasks.store.database import reading, writing
from tasks.tracking import outbox
from tasks.tracking.client import (
    create_run,
    existing_runs,
    experiment_id,
    open_client,
    tracking_lock,
    where_mlflow_is_ready,
)
from tasks.tracking.outbox import Entry
from tasks.tracking.succession import is_contradicted, successor, supersede_namesakes
from tasks.tracking.views import add_dated_view, with_links

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Run

# What is left after this long goes first the next time, so a night's cost is bounded however many series.
BUDGET_SECONDS = 45


@step
def deliver_to_mlflow(workspace: WorkspaceFolder) -> Summary:
    if not workspace.database.exists():
        return Summary()  # nothing was stored, so there is no outbox
    try:
        left, fault = _empty_outbox(workspace)
    except Exception as error:
        left, fault = 0, type(error).__name__
    if fault:
        return Summary(warnings=[f"MLflow failed ({fault}): the next run will log what it missed"])
    return Summary([f"{left} MLflow runs will be brought up to date by the next run"] if left else [])


def _empty_outbox(workspace: WorkspaceFolder) -> tuple[int, str | None]:
    """The number of runs that are still owed something, and the kind of fault that stopped it."""
    where_mlflow_is_ready(workspace, bool)  # getting ready takes the lock too
    with tracking_lock(workspace):
        with reading(workspace.database) as database:
            waiting = outbox.waiting(database)
        entries = [entry for entry, _ in waiting]
        done, fault = where_mlflow_is_ready(
            workspace, _count_deliveries, WorkspaceFolder(workspace.root), entries
        )
        if done:
            with writing(workspace.database) as database:
                database.query("outbox_drop", ids=[row for _, rows in waiting[:done] for row in rows])
    return len(waiting) - done, fault


def _count_deliveries(workspace: WorkspaceFolder, entries: list[Entry]) -> tuple[int, str | None]:
    done = 0
    try:
        for _ in _deliveries(workspace, entries):
            done += 1
    except Exception as error:
        return done, type(error).__name__
    return done, None


def _deliveries(workspace: WorkspaceFolder, entries: list[Entry]) -> Iterator[Entry]:
    """Each entry, once MLflow has it."""
    if not entries:
        return
    client = open_client(workspace)
    experiments = {name: experiment_id(client, workspace, name) for name in {e.experiment for e in entries}}
    for name, number in experiments.items():
        add_dated_view(client, number)
        supersede_namesakes(client, number, [e for e in entries if e.claims_name and e.experiment == name])
    deadline = time.monotonic() + BUDGET_SECONDS
    for entry in entries:
        number = experiments[entry.experiment]
        # One at a time, since listing an experiment of thousands of runs would use up the budget.
        run = existing_runs(client, number, [entry.run]).get(entry.run)
        if run and is_contradicted(client, run, entry):
            run = successor(client, workspace, run, entry)
        _deliver(client, run or create_run(client, number, entry.run), entry)
        yield entry
        if time.monotonic() > deadline:
            return


def _deliver(client: "MlflowClient", run: "Run", entry: Entry) -> None:
    from mlflow.entities import Metric, Param, RunTag

    logged, tags = run.data.params, with_links(entry.tags, run.info.experiment_id)
    # Parameters cannot change, so a setting that did is shown as a tag.
    changed = {
        f"now.{name}": value
        for name, value in entry.params.items()
        if logged.get(name, value) != value or f"now.{name}" in run.data.tags
    }
    client.log_batch(
        run.info.run_id,
        metrics=[Metric(*point) for point in entry.points],
        params=[Param(name, value) for name, value in entry.params.items() if name not in logged],
        tags=[RunTag(name, value) for name, value in (tags | changed).items() - run.data.tags.items()],
    )
    for name, content in entry.artifacts.items():
        with TemporaryDirectory() as folder:
            file = Path(folder, Path(name).name)
            file.write_bytes(content)
            client.log_artifact(run.info.run_id, str(file), name.rpartition("/")[0] or None)
    if run.info.status != "FINISHED":
        client.set_terminated(run.info.run_id)
