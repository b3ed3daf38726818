"""The entry points of deployments.

Coming through this package pins our own `flows`, `tasks` and `models`, whatever a worker's folder holds.
"""

from importlib import import_module
from typing import Any

from tasks.runtime.embedded import quiet_defaults

FLOWS = ("ingest", "forecast", "backfill", "outlook", "harvest")

quiet_defaults()


def __getattr__(name: str) -> Any:
    # On first use, so that a run imports only its own flow.
    if name not in FLOWS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"flows.{name}"), name)
