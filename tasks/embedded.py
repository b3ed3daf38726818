"""Points Prefect and MLflow at the workspace unless servers are configured. Call before importing either."""

import os

from tasks.settings.workspace import Workspace

DEFAULTS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_LOGGING_LEVEL": "ERROR",
    # MLflow's own defaults take four minutes to give up on a server that is down.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "10",
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "300",
}


def quiet_defaults() -> None:
    for name, value in DEFAULTS.items():
        os.environ.setdefault(name, value)


def configure(workspace: Workspace) -> None:
    """For a command that runs a flow in its own process and reports the outcome itself."""
    quiet_defaults()
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    if not os.environ.get("PREFECT_API_URL"):
        workspace.prefect.mkdir(exist_ok=True)
        os.environ["PREFECT_HOME"] = str(workspace.prefect)
        os.environ["PREFECT_SERVER_EPHEMERAL_ENABLED"] = "true"
