"""A workspace's own Prefect server, which runs in a helper process."""

import asyncio
import gc
import os
import socket
import threading
from pathlib import Path

from tasks.runtime.helper import finishing
from tasks.runtime.own_origin import allow_origins, only_from
from tasks.runtime.run_history import prepare_database

# To write the last events.
GRACE_SECONDS = 2


def start(descriptor: int, with_scheduler: bool) -> str | None:
    """Returns any warning about its store, while the server itself is still starting."""
    gc.disable()  # the imports make millions of objects and free none
    warning = prepare_database(Path(os.environ["PREFECT_HOME"]), _create_tables)
    threading.Thread(target=main, args=(descriptor, with_scheduler), daemon=True).start()
    return warning


def _create_tables() -> None:
    from prefect.server.database import provide_database_interface

    asyncio.run(provide_database_interface().create_db())


def main(descriptor: int, with_scheduler: bool) -> None:
    """Serve on the listening socket. If that fails the socket closes, so that no client waits in vain."""
    with socket.socket(fileno=descriptor) as listener:
        origins = allow_origins(listener.getsockname()[1])
        import uvicorn
        from prefect.server.api.server import create_app

        gc.freeze()  # or making the app would scan them all
        app = only_from(create_app(ephemeral=not with_scheduler, final=True), origins)
        gc.freeze()
        gc.enable()
        server = uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on"))
        with finishing(GRACE_SECONDS, lambda: setattr(server, "should_exit", True)):
            asyncio.run(server.serve([listener]))
