"""A workspace's own Prefect server, as a process that ends when its standard input closes.

The system closes that pipe however the parent dies, so no server is ever left behind.
"""

import asyncio
import gc
import os
import socket
import sqlite3
import sys
import threading
import time
from contextlib import closing
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

from filelock import FileLock

GRACE_SECONDS = 2


def prepare_database(home: Path) -> None:
    """Create or migrate under a lock, once for each release of Prefect."""
    database, marker = home / "prefect.db", home / "schema-version"
    with FileLock(home / "schema.lock"):
        if not database.exists():
            _create(database)
        elif not marker.exists() or marker.read_text() != version("prefect"):
            from prefect.server.database.alembic_commands import alembic_upgrade

            alembic_upgrade()
        else:
            with closing(sqlite3.connect(database, timeout=30)) as connection:
                connection.executescript((files("sql") / "prefect" / "prune.sql").read_text())
            return
        marker.write_text(version("prefect"))


def _create(database: Path) -> None:
    """The current tables at once, in place of a hundred migrations."""
    from alembic.runtime.migration import MigrationContext
    from alembic.script import ScriptDirectory
    from prefect.server.database.orm_models import Base
    from sqlalchemy import URL, create_engine
    from sqlalchemy.schema import CreateIndex, CreateTable

    draft = database.with_suffix(".new")
    draft.unlink(missing_ok=True)
    scripts = Path(str(files("prefect.server.database"))) / "_migrations"
    revisions = ScriptDirectory(str(scripts), version_locations=[str(scripts / "versions" / "sqlite")])
    engine = create_engine(URL.create("sqlite", database=str(draft)))
    with engine.begin() as connection:
        connection.exec_driver_sql("PRAGMA journal_mode = OFF")
        connection.exec_driver_sql("PRAGMA synchronous = OFF")
        for table in Base.metadata.tables.values():
            connection.execute(CreateTable(table))
            for index in table.indexes:  # Prefect declares some of them twice
                connection.execute(CreateIndex(index, if_not_exists=True))
        MigrationContext.configure(connection).stamp(revisions, "head")
    engine.dispose()
    with closing(sqlite3.connect(draft)) as finished:
        finished.execute("PRAGMA journal_mode = WAL")
    draft.replace(database)


def main(descriptor: int, with_scheduler: bool) -> None:
    orphaned = threading.Event()

    def watch_parent() -> None:
        os.read(0, 1)
        orphaned.set()
        time.sleep(GRACE_SECONDS)
        os._exit(0)

    threading.Thread(target=watch_parent, daemon=True).start()
    gc.disable()  # the imports make millions of objects and free none
    import uvicorn
    from prefect.server.api.server import create_app

    prepare_database(Path(os.environ["PREFECT_HOME"]))
    app = create_app(ephemeral=not with_scheduler, final=True)
    gc.freeze()
    gc.enable()
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on"))

    def stop() -> None:
        orphaned.wait()
        server.should_exit = True

    threading.Thread(target=stop, daemon=True).start()
    asyncio.run(server.serve([socket.socket(fileno=descriptor)]))
    os._exit(0)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2] == "True")
