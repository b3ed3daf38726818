"""Points Prefect and MLflow at the workspace unless servers are configured. Call before importing either."""

import atexit
import gc
import os
import socket
import sys
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import BinaryIO, NamedTuple, NoReturn

from models.errors import PremonnError
from tasks.runtime.assistant import can_fork
from tasks.runtime.own_origin import allow_origins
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
# What the server imports, and the run too, for Prefect's client and MLflow's store.
SHARED_IMPORTS = ("prefect.context", "fastapi", "sqlalchemy.orm", "sqlalchemy.dialects.postgresql")


class _OwnServer(NamedTuple):
    warning: BinaryIO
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
    # A copy of this process saves a second of imports. It needs a Prefect that has not read other settings.
    as_copy = can_fork() and "prefect" not in sys.modules and not with_scheduler
    if as_copy:
        _import_early(*SHARED_IMPORTS)
    (watched, alive), (warning, said) = os.pipe(), os.pipe()
    sys.stdout.flush()
    gc.freeze()  # a collection would touch, and so copy, the memory that the two share
    with listener, log.open("w") as errors:
        if not (server := os.fork()):
            os.close(alive)
            _become_server(listener, with_scheduler, as_copy, (watched, said, errors.fileno()))
    os.close(watched)
    os.close(said)
    _own_servers[address] = _OwnServer(os.fdopen(warning, "rb"), log)
    atexit.register(_stop, server, alive)


def _import_early(*modules: str) -> None:
    for module in modules:
        with suppress(ImportError):
            import_module(module)


def _settings(workspace: WorkspaceFolder, with_scheduler: bool) -> dict[str, str]:
    direct = [os.environ.get("no_proxy") or os.environ.get("NO_PROXY"), "127.0.0.1"]
    return {
        **SERVER_SETTINGS,
        **(WITH_SCHEDULER if with_scheduler else {}),
        "PREFECT_HOME": str(workspace.prefect),
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(workspace.prefect / "ui"),
        "no_proxy": ",".join(filter(None, direct)),
    }


def _become_server(
    listener: socket.socket, with_scheduler: bool, as_copy: bool, streams: tuple[int, int, int]
) -> NoReturn:
    try:
        os.setsid()  # Ctrl-C must reach it last, after the flow has told it so
        for standard, descriptor in enumerate(streams):
            os.dup2(descriptor, standard)
            os.close(descriptor)
        if as_copy:
            from tasks.runtime.prefect_server import main

            main(listener.fileno(), with_scheduler)
        listener.set_inheritable(True)
        script = Path(__file__).with_name("prefect_server.py")
        os.execl(sys.executable, sys.executable, "-P", script, str(listener.fileno()), str(with_scheduler))
    except BaseException:
        traceback.print_exc()
    os._exit(1)


def _stop(server: int, alive: int) -> None:
    os.close(alive)
    with suppress(ChildProcessError):
        os.waitpid(server, 0)


def await_prefect() -> None:
    """Return once the server answers, or say what to do about it."""
    import httpx

    address = os.environ.get("PREFECT_API_URL")
    if not address:
        return
    _import_early("prefect.flow_engine", "prefect.task_engine")  # these moments would be idle
    if address in _own_servers and (warning := _own_servers[address].warning.read()):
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
