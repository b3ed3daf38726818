"""A workspace's own Prefect server, as a process that ends when its standard input closes.

The system closes that pipe however the parent dies, so no server is ever left behind.
"""

import asyncio
import gc
import os
import socket
import sys
import threading
import time
from pathlib import Path

from tasks.runtime.own_origin import only_from, own_origins
from tasks.runtime.run_history import prepare_database

GRACE_SECONDS = 2
ORIGINS = "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS"


def main(descriptor: int, with_scheduler: bool) -> None:
    orphaned = threading.Event()

    def watch_parent() -> None:
        os.read(0, 1)
        orphaned.set()
        time.sleep(GRACE_SECONDS)
        os._exit(0)

    threading.Thread(target=watch_parent, daemon=True).start()
    gc.disable()  # the imports make millions of objects and free none
    listener = socket.socket(fileno=descriptor)
    named = [each.strip() for each in os.environ.get(ORIGINS, "").split(",") if "://" in each]
    origins = own_origins(listener.getsockname()[1]) + named
    os.environ[ORIGINS] = ",".join(origins)
    # The parent reads warnings from standard output until it closes. All else goes to the log.
    with os.fdopen(os.dup(1), "w", encoding="utf-8") as parent:
        os.dup2(2, 1)
        parent.write(prepare_database(Path(os.environ["PREFECT_HOME"])) or "")
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=not with_scheduler, final=True)
    gc.freeze()
    gc.enable()
    server = uvicorn.Server(uvicorn.Config(only_from(app, origins), log_level="error", lifespan="on"))

    def stop() -> None:
        orphaned.wait()
        server.should_exit = True

    threading.Thread(target=stop, daemon=True).start()
    asyncio.run(server.serve([listener]))
    os._exit(0)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2] == "True")
