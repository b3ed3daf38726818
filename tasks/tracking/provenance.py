"""The tags by which any run can be traced to its code and its Prefect run."""

from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path

import models
from tasks.settings.redaction import redacted


@cache
def code_version() -> str:
    """The release, and a digest of the numerics, which tells edited code from released code."""
    sources = sorted(Path(models.__file__).parent.rglob("*.py"))
    return f"{version('premonn')}+{sha256(b''.join(map(Path.read_bytes, sources))).hexdigest()[:8]}"


def provenance() -> dict[str, str]:
    from prefect.runtime import flow_run
    from prefect.settings import get_current_settings

    tags = {"code_version": code_version(), "mlflow.source.name": "premonn"}
    if run := flow_run.id:
        ui = get_current_settings().ui_url
        tags["prefect_run"] = redacted(f"{ui}/runs/flow-run/{run}") if ui else str(run)
    return tags
