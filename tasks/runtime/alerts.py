"""Tells people what needs them, through Prefect events, a webhook and a heartbeat."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from models.errors import PremonnError
from tasks.runtime.summary import Summary
from tasks.runtime.unlogged import unlogged
from tasks.settings.workspace import WorkspaceFolder

WEBHOOK_TIMEOUT_SECONDS = 5
# Chat services and Prefect both refuse large messages.
LISTED_ALERTS = 50
UNDELIVERED = ("forecast.missing", "output.")


@dataclass(frozen=True)
class Alert:
    """`kind` names the Prefect event, premonn.<kind>."""

    kind: str
    series: str | None
    message: str

    def __str__(self) -> str:
        return f"{self.series}: {self.message}" if self.series else self.message


def emit_events(workspace: WorkspaceFolder, alerts: Sequence[Alert]) -> None:
    """One event of each kind, so that a broken feed of a thousand series pages once."""
    from prefect.events import emit_event

    by_kind = defaultdict(list)
    for alert in alerts:
        by_kind[alert.kind].append(alert)
    for kind, found in by_kind.items():
        emit_event(
            f"premonn.{kind}",
            {"prefect.resource.id": f"premonn.workspace.{workspace.root.name}"},
            payload={"count": len(found), "alerts": [asdict(alert) for alert in found[:LISTED_ALERTS]]},
        )


def call_webhook(workspace: WorkspaceFolder, alerts: Sequence[Alert]) -> Summary:
    try:
        address = os.environ.get("PREMONN_WEBHOOK") or workspace.declared.operations.webhook
    except PremonnError:
        return Summary()  # the settings are what is broken, and the run says so
    if not (address and alerts):
        return Summary()
    body = {
        "text": "\n".join(map(str, alerts[:LISTED_ALERTS])),
        "workspace": str(workspace.root),
        "alerts": [asdict(alert) for alert in alerts],
    }
    return _call("webhook", "POST", str(address), json=body)


def call_heartbeat(workspace: WorkspaceFolder, summary: Summary, alerts: Sequence[Alert]) -> Summary:
    """After a night that issued and sent every forecast. The monitoring notices when the calls stop."""
    address = os.environ.get("PREMONN_HEARTBEAT") or workspace.declared.operations.heartbeat
    if not address or summary.failures or any(alert.kind.startswith(UNDELIVERED) for alert in alerts):
        return Summary()
    return _call("heartbeat", "GET", str(address), follow_redirects=True)


def _call(what: str, method: str, address: str, **options: Any) -> Summary:
    import httpx

    # The address is a secret, and httpx's own messages and logs repeat it.
    try:
        with unlogged():
            httpx.request(method, address, timeout=WEBHOOK_TIMEOUT_SECONDS, **options).raise_for_status()
    except httpx.HTTPStatusError as error:
        return Summary(warnings=[f"the {what} answered {error.response.status_code}: check its address"])
    except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
        return Summary(warnings=[f"the {what} could not be called ({type(error).__name__})"])
    return Summary()
