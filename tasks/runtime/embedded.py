"""Points Prefect and MLflow at the workspace unless servers are configured. Call before importing either."""

import os
import shutil
import socket
import sys
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from models.errors import PremonnError
from tasks.runtime import prefect_server
from tasks.runtime.helper import Helper
from tasks.runtime.own_origin import allow_origins
from tasks.runtime.run_history import LEAST_ROOM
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
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",  # which would import every integration
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
    "PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED": "false",  # both are one installation
    "PY_KEY_VALUE_DISABLE_BEARTYPE": "true",  # a library of the server's, which would recompile itself
}
WITH_SCHEDULER = {
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "true",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "true",
    "PREFECT_SERVER_UI_ENABLED": "true",
}
BROKEN_INSTALLATION = ("ImportError", "ModuleNotFoundError", "AttributeError", "TypeError")


class _OwnServer(NamedTuple):
    helper: Helper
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
    port = listener.getsockname()[1]
    address, log = f"http://127.0.0.1:{port}/api", workspace.prefect / "server.log"
    os.environ.update(_settings(workspace, with_scheduler), PREFECT_API_URL=address)
    allow_origins(port)
    # The workspace's server keeps to its own file, whatever database another server was given.
    for name in [name for name in os.environ if name.startswith("PREFECT") and "CONNECTION_URL" in name]:
        del os.environ[name]
    with listener, log.open("w") as errors:
        helper = Helper(log=errors, descriptors=[listener.fileno()])
        helper.ask(prefect_server.start, listener.fileno(), with_scheduler)
    _own_servers[address] = _OwnServer(helper, log)


def _settings(workspace: WorkspaceFolder, with_scheduler: bool) -> dict[str, str]:
    direct = [os.environ.get("no_proxy") or os.environ.get("NO_PROXY"), "127.0.0.1"]
    return {
        **SERVER_SETTINGS,
        **(WITH_SCHEDULER if with_scheduler else {}),
        "PREFECT_HOME": str(workspace.prefect),
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(workspace.prefect / "ui"),
        "no_proxy": ",".join(filter(None, direct)),
    }


def await_prefect() -> None:
    """Return once the server answers, or say what to do about it."""
    import httpx

    address = os.environ.get("PREFECT_API_URL")
    if not address:
        return
    for module in ("prefect.flow_engine", "prefect.task_engine"):  # these moments would be idle
        import_module(module)
    if own := _own_servers.get(address):
        try:
            if warning := own.helper.answer():
                print(f"Warning: {warning}", file=sys.stderr)
        except (EOFError, OSError) as error:
            raise _did_not_start(own.log, error) from None
    try:
        answer = httpx.get(f"{address.rstrip('/')}/health", timeout=300 if own else 10)
        if not answer.is_server_error:
            return
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        if "CERTIFICATE" in str(error):
            return  # it answered, and Prefect has settings of its own for whom to trust
    if own:
        raise _did_not_start(own.log, "no answer")
    raise PremonnError(
        "the Prefect server that PREFECT_API_URL names does not answer. Start it, or issue the forecast "
        "without it: `premonn forecast --local`. Any command runs without it once PREFECT_API_URL is unset"
    )


def prefect_failed(workspace: WorkspaceFolder, error: Exception) -> PremonnError:
    """For a run that the server stopped answering."""
    if shutil.disk_usage(workspace.root).free < LEAST_ROOM:
        cause = f"the disk that holds {workspace.root} is full. Free space and run this again"
    else:
        cause = f"the Prefect server failed ({type(error).__name__}). Run this again once it is up"
    return PremonnError(f"{cause}. Nothing stored was lost")


def _did_not_start(log: Path, cause: object) -> PremonnError:
    said = f"{cause} {log.read_text(errors='replace') if log.exists() else ''}"
    if shutil.disk_usage(log.parent).free < LEAST_ROOM:
        cure = "The disk is full: free space and run this again"
    elif any(sign in said for sign in BROKEN_INSTALLATION):
        cure = "The installed libraries do not fit together: `pip install --upgrade prefect sqlalchemy`"
    else:
        cure = f"{log.parent} holds only the history of runs and any automations, and can be deleted"
    return PremonnError(f"the workspace's Prefect server did not start ({cause}): see {log}. {cure}")
