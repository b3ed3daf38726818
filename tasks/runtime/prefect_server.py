"""A workspace's own Prefect server, as a process that ends when its standard input closes.

The system closes that pipe however the parent dies, so no server is ever left behind.
"""

import asyncio
import gc
import os
import socket
import sys
import threading
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from tasks.runtime.own_origin import allow_origins, only_from
from tasks.runtime.run_history import has_automations, prepare_database

GRACE_SECONDS = 2
ASKED_BY_A_RUN = ("/csrf-token", "/flows", "/flow_runs", "/admin", "/events", "/logs", "/artifacts")


def main(descriptor: int, with_scheduler: bool) -> None:
    orphaned, has_nothing_to_lose = threading.Event(), threading.Event()

    def watch_parent() -> None:
        os.read(0, 1)
        orphaned.set()
        has_nothing_to_lose.wait(GRACE_SECONDS)
        os._exit(0)

    threading.Thread(target=watch_parent, daemon=True).start()
    gc.disable()  # the imports make millions of objects and free none
    listener = socket.socket(fileno=descriptor)
    origins, home = allow_origins(listener.getsockname()[1]), Path(os.environ["PREFECT_HOME"])
    # The parent reads warnings from standard output until it closes. All else goes to the log.
    with os.fdopen(os.dup(1), "w", encoding="utf-8") as parent:
        os.dup2(2, 1)
        parent.write(prepare_database(home) or "")
    has_nothing_to_lose.set()
    import uvicorn
    from prefect.server.api.server import create_app

    with ExitStack() as settings:
        if not with_scheduler:
            with suppress(Exception):
                _trim_for_one_run(home, settings)
        gc.freeze()  # or making the app would scan them all
        app = only_from(create_app(ephemeral=not with_scheduler, final=True), origins)
        gc.freeze()
        gc.enable()
        server = uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on"))

        def stop() -> None:
            orphaned.wait()
            server.should_exit = True

        threading.Thread(target=stop, daemon=True).start()
        has_nothing_to_lose.clear()
        asyncio.run(server.serve([listener]))
    os._exit(0)


def _trim_for_one_run(home: Path, stack: ExitStack) -> None:
    """It reads Prefect's inside, so it may fail with any release: it only saves a second."""
    from prefect import settings
    from prefect.server.api import server

    # A router is built when a request is first tried on it.
    in_order: Any = sorted(server.API_ROUTERS, key=lambda router: router.prefix not in ASKED_BY_A_RUN)
    server.API_ROUTERS = in_order
    needless: dict[Any, object] = {settings.PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED: set()}  # just pruned
    if not has_automations(home):  # their services would make a second app
        needless[settings.PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED] = False
    stack.enter_context(settings.temporary_settings(needless))


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2] == "True")
