"""Points Prefect and MLflow at the workspace unless servers are configured. Call before importing either."""

import atexit
import os
import socket
import subprocess
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from models.errors import PremonnError
from tasks.settings.workspace import WorkspaceFolder

DEFAULTS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_LOGGING_LEVEL": "ERROR",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    # MLflow's own defaults take four minutes to give up on a server that is down.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "10",
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "300",
}
SERVER_SETTINGS = {
    "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",  # it does so itself, under a lock
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
}


class _OwnServer(NamedTuple):
    process: "subprocess.Popen[bytes]"
    log: Path


# Those that this process started, by address.
_own_servers: dict[str, _OwnServer] = {}


def quiet_defaults() -> None:
    for name, value in DEFAULTS.items():
        os.environ.setdefault(name, value)


def configure(workspace: WorkspaceFolder, local: bool = False) -> None:
    """For a command that runs a flow in its own process and reports the outcome itself.

    It returns while the server is still starting, so that the caller's imports overlap with that.
    """
    quiet_defaults()
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    if local or not os.environ.get("PREFECT_API_URL"):
        start_server(workspace)


def start_server(workspace: WorkspaceFolder, port: int = 0, with_scheduler: bool = False) -> None:
    """Start the workspace's own Prefect server on the loopback address, for as long as this process lives."""
    workspace.prefect.mkdir(exist_ok=True)
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise PremonnError(
            f"cannot listen on port {port} ({error.strerror}): choose another --port"
        ) from None
    address = f"http://127.0.0.1:{listener.getsockname()[1]}/api"
    direct = ",".join(filter(None, [os.environ.get("no_proxy") or os.environ.get("NO_PROXY"), "127.0.0.1"]))
    os.environ.update(PREFECT_HOME=str(workspace.prefect), PREFECT_API_URL=address, no_proxy=direct)
    settings = dict(SERVER_SETTINGS)
    if with_scheduler:
        settings |= {
            "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "true",
            "PREFECT_SERVER_UI_ENABLED": "true",
            "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(workspace.prefect / "ui"),
        }
    # The workspace's server keeps to its own file, whatever database another server was given.
    inherited = {name: value for name, value in os.environ.items() if "DATABASE_CONNECTION_URL" not in name}
    script, log_file = Path(__file__).with_name("prefect_server.py"), workspace.prefect / "server.log"
    with listener, log_file.open("w") as log:
        server = subprocess.Popen(
            [sys.executable, "-P", script, str(listener.fileno()), str(with_scheduler)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env=inherited | settings,
            pass_fds=[listener.fileno()],
            start_new_session=True,  # Ctrl-C must reach it last, after the flow has told it so
        )
    _own_servers[address] = _OwnServer(server, log_file)
    atexit.register(_stop, server)


def _stop(server: "subprocess.Popen[bytes]") -> None:
    try:
        server.communicate(timeout=5)
    except subprocess.TimeoutExpired:
        server.kill()


def await_prefect() -> None:
    """Return once the server answers, or say what to do about it."""
    import httpx

    address = os.environ.get("PREFECT_API_URL")
    if not address:
        return
    if address in _own_servers and not os.environ.get("MLFLOW_TRACKING_URI"):
        # These seconds would be idle, and every run ends by logging. A broken MLflow is reported then.
        with suppress(Exception):
            import_module("mlflow.store.tracking.sqlalchemy_store")
    said = _own_servers[address].process.stdout if address in _own_servers else None
    if said and (warning := said.read()):
        print(f"Warning: {warning.decode()}", file=sys.stderr)
    try:
        answer = httpx.get(f"{address.rstrip('/')}/health", timeout=300 if address in _own_servers else 10)
        if not answer.is_server_error:
            return
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        if "CERTIFICATE" in str(error):
            return  # it answered, and Prefect has settings of its own for whom to trust
    if address in _own_servers:
        log = _own_servers[address].log
        raise PremonnError(
            f"the workspace's Prefect server did not start: see {log}. Check that the disk has room; "
            f"{log.parent} holds only the history of runs, and can be deleted"
        )
    raise PremonnError(
        "the Prefect server that PREFECT_API_URL names does not answer. Start it, or issue the forecast "
        "without it: `premonn forecast --local`. Any command runs without it once PREFECT_API_URL is unset"
    )
