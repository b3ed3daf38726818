"""Keeps other sites' pages, open in the operator's browser, from using a server on the loopback address."""

import os
from collections.abc import Iterable
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

LOOPBACK = ("127.0.0.1", "localhost")
ORIGINS = "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS"


def own_origins(port: int) -> list[str]:
    return [f"http://{host}:{port}" for host in LOOPBACK]


def allow_origins(port: int) -> list[str]:
    """The server's own, and any that the user names. Prefect is told too, and must not be imported yet."""
    named = [each.strip() for each in os.environ.get(ORIGINS, "").split(",") if "://" in each]
    origins = list(dict.fromkeys(own_origins(port) + named))
    os.environ[ORIGINS] = ",".join(origins)
    return origins


def only_from(app: ASGIApp, origins: Iterable[str]) -> ASGIApp:
    """CORS alone would only hide the answer, and covers neither web sockets nor a name that was rebound."""
    allowed = set(origins)
    hosts = {urlsplit(origin).netloc.split(":")[0] for origin in allowed}

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        answer = app
        if scope["type"] != "lifespan":
            headers = Headers(scope=scope)
            host, origin = headers.get("host", ""), headers.get("origin")
            # A tunnel may give the server's own pages another port.
            if host.split(":")[0] not in hosts or origin not in {None, f"http://{host}", *allowed}:
                refusal = PlainTextResponse("This server answers only its own pages.", 403)
                answer = refusal if scope["type"] == "http" else WebSocketClose()
        await answer(scope, receive, send)

    return guarded
