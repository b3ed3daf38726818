import os
import signal
from typing import Annotated

import typer

from models.errors import PremonnError
from premonn.commands.common import open_workspace
from tasks.operations.service import systemd_unit
from tasks.settings.redaction import redacted

# A backfill or an outlook must leave room for the night's run.
RUNS_AT_ONCE = 4


def serve(
    context: typer.Context,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="For the Prefect server, if one is started.")
    ] = 4200,
    systemd: Annotated[
        bool, typer.Option("--systemd", help="Print a systemd unit for this instead.")
    ] = False,
) -> None:
    """Run the schedules of premonn.toml until stopped, with a Prefect server if none is configured."""
    from premonn import deployments
    from tasks.runtime.embedded import await_prefect, start_server

    workspace = open_workspace(context)
    if not (workspace.settings.series or workspace.settings.harvest):
        raise PremonnError(f"{workspace.settings_file} has nothing to run: add a [series.<name>] block")
    if systemd:
        typer.echo(systemd_unit(workspace.root, port), nl=False)
        return
    # A shell starts background jobs with SIGINT ignored.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    if not os.environ.get("PREFECT_API_URL"):
        start_server(workspace, port, with_scheduler=True)

    import prefect
    from prefect.types.entrypoint import EntrypointType

    from tasks.operations.schedules import listed, schedules
    from tasks.settings.workspace import file_name

    await_prefect()
    served = []
    for name, times in schedules(workspace).items():
        deployment = getattr(deployments, name).to_deployment(
            file_name(workspace.root.name),
            schedules=times,
            parameters={"workspace": str(workspace.root)},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        deployment.entrypoint = f"{deployments.__name__}.{name}"
        served.append(deployment)
    typer.echo("\n".join(listed(workspace)))
    address = redacted(os.environ["PREFECT_API_URL"].removesuffix("/api"))
    typer.echo(f"Serving with Prefect at {address}. Ctrl-C stops.")
    # Left unpaused, a night that falls while this is stopped runs as soon as it is back.
    prefect.serve(*served, limit=RUNS_AT_ONCE, pause_on_shutdown=False, print_starting_message=False)
