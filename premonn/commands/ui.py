import os
import socket
import sys
from typing import Annotated

import typer

from models.errors import PremonnError
from premonn.commands.common import open_workspace

HOST = "127.0.0.1"


def ui(
    context: typer.Context, port: Annotated[int, typer.Option(min=1, max=65535, help="The port.")] = 5000
) -> None:
    """Serve the MLflow UI for this workspace, to this machine only."""
    from importlib.metadata import entry_points

    from tasks.tracking.client import on_server, open_client, tracking_lock, tracking_uri
    from tasks.tracking.views import add_dated_view, dated_charts

    workspace = open_workspace(context)
    _ = workspace.settings  # a folder that is no workspace gets the usual message
    if on_server(workspace):
        typer.echo("The runs are on the server that MLFLOW_TRACKING_URI names: open that in a browser.")
        return
    with socket.socket() as probe:
        if probe.connect_ex((HOST, port)) == 0:
            raise PremonnError(f"port {port} is in use: choose another with --port")
    with tracking_lock(workspace):
        client = open_client(workspace)
        experiments = client.search_experiments(
            filter_string="name LIKE 'premonn-%'", order_by=["creation_time"]
        )
        for each in experiments:
            add_dated_view(client, each.experiment_id)
    page = f"/{dated_charts(experiments[0].experiment_id)}" if experiments else ""
    typer.echo(f"In a few seconds MLflow will be at http://{HOST}:{port}{page} (Ctrl+C stops it)")
    options = [
        "--host",
        HOST,
        "--port",
        str(port),
        "--allowed-hosts",
        f"{HOST},localhost,{HOST}:*,localhost:*",
        "--workers",
        "1",
        "--backend-store-uri",
        tracking_uri(workspace),
    ]
    # An editable installation from before this plugin does not know it yet.
    if entry_points(group="mlflow.app", name="premonn"):
        options += ["--app-name", "premonn"]
    os.chdir(workspace.mlflow)
    environment = {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"} | os.environ
    os.execve(sys.executable, [sys.executable, "-m", "mlflow", "ui", *options], environment)
