"""prefect.yaml, filled in for one workspace and handed to Prefect."""

from pathlib import Path
from tempfile import TemporaryDirectory

import yaml
from prefect import get_client
from prefect.client.schemas.actions import WorkPoolCreate
from prefect.exceptions import ObjectNotFound
from prefect.workers.process import ProcessWorker

from models.errors import PremonnError
from tasks.ingest.workspace import Workspace
from tasks.operations.schedules import schedules
from tasks.runtime.prefect_command import run_prefect
from tasks.settings.workspace import file_name


def filled_in(template: str, workspace: Workspace, pool: str) -> str:
    """The deployments take the workspace's name, as under `serve`, so that workspaces can share a server."""
    document, times = yaml.safe_load(template), schedules(workspace)
    del document["definitions"]
    document["pull"][0]["prefect.deployments.steps.set_working_directory"]["directory"] = str(workspace.root)
    for deployment in document["deployments"]:
        deployment["name"] = file_name(workspace.root.name)
        deployment["work_pool"] = {"name": pool}
        deployment["parameters"] = {"workspace": str(workspace.root)}
        deployment["schedules"] = [
            {"cron": each.cron, "timezone": each.timezone, "parameters": dict(each.parameters)}
            for each in times.get(deployment["entrypoint"].partition(":")[2], [])
        ]
    return str(yaml.safe_dump(document, sort_keys=False))


def ensure_pool(name: str) -> None:
    with get_client(sync_client=True) as client:
        try:
            client.read_work_pool(name)
        except ObjectNotFound:
            template = ProcessWorker.get_default_base_job_template()
            client.create_work_pool(WorkPoolCreate(name=name, type="process", base_job_template=template))


def deploy_all(text: str) -> None:
    with TemporaryDirectory() as folder:
        Path(folder, "prefect.yaml").write_text(text, encoding="utf-8")
        try:
            run_prefect(["--no-prompt", "deploy", "--all"], folder)
        except ChildProcessError as error:
            raise PremonnError(f"Prefect refused the deployments:\n{error}") from None
