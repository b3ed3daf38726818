"""The SQLite file of a workspace's own Prefect server. No forecast may ever wait on it."""

import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from datetime import UTC, datetime
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

from filelock import FileLock

# Prefect's documented command, which works on the database in PREFECT_HOME.
UPGRADE = [sys.executable, "-P", "-m", "prefect", "server", "database", "upgrade", "--yes"]
UPGRADE_SECONDS = 240


def prepare_database(home: Path) -> str | None:
    """Create, upgrade or prune it. One that cannot be used is set aside, and a warning is returned."""
    database, marker, warning = home / "prefect.db", home / "schema-version", None
    current = version("prefect").encode()
    with FileLock(home / "schema.lock"):
        if database.exists():
            try:
                _check(database)
                if not marker.exists() or marker.read_bytes() != current:
                    _upgrade()
                _prune(database)
            except (sqlite3.Error, subprocess.SubprocessError) as error:
                warning = _set_aside(database, error)
        if not database.exists():
            try:
                _create(database)
            except Exception:
                _upgrade()
        marker.write_bytes(current)
    return warning


def has_automations(home: Path) -> bool:
    with closing(sqlite3.connect(home / "prefect.db", timeout=30)) as connection:
        return bool(connection.execute("SELECT count(*) FROM automation").fetchone()[0])


def _check(database: Path) -> None:
    with closing(sqlite3.connect(database, timeout=30)) as connection:
        if connection.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
            raise sqlite3.DatabaseError("the file is damaged")


def _prune(database: Path) -> None:
    with closing(sqlite3.connect(database, timeout=30)) as connection:
        try:
            connection.executescript((files("sql") / "prefect" / "prune.sql").read_text())
            with connection:
                root = {"root": str(database.parents[1])}
                connection.execute((files("sql") / "prefect" / "relocate.sql").read_text(), root)
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode not in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_FULL):
                raise


def _upgrade() -> None:
    subprocess.run(UPGRADE, stdin=subprocess.DEVNULL, check=True, timeout=UPGRADE_SECONDS)


def _set_aside(database: Path, error: Exception) -> str:
    aside = database.with_name(f"unusable-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.db")
    for suffix in ("-wal", "-shm", ""):
        with suppress(FileNotFoundError):
            Path(f"{database}{suffix}").replace(f"{aside}{suffix}")
    cause = (
        error if isinstance(error, sqlite3.Error) else f"Prefect {version('prefect')} could not upgrade it"
    )
    return (
        f"Prefect's history of runs could not be opened ({cause}), so a new one was begun. No forecast or "
        f"reading is affected. The old one is {aside}, which you may delete"
    )


def _create(database: Path) -> None:
    """The current tables at once, which saves a first run the seconds of a hundred migrations.

    It reads Prefect's inside, so it may fail with any release: it is only a short cut.
    """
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
