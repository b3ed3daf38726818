"""The SQLite file of a workspace's own Prefect server. No forecast may ever wait on it."""

import sqlite3
from collections.abc import Callable
from contextlib import closing, suppress
from datetime import UTC, datetime
from functools import partial
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile

from filelock import FileLock

from tasks.runtime.prefect_command import run_prefect

# Prefect's documented command, which works on the database in PREFECT_HOME.
UPGRADE = ["server", "database", "upgrade", "--yes"]
UPGRADE_SECONDS = 240
# Earlier releases made the tables by a short cut, which lacks this one.
MIGRATED_TABLE = "deployment_version"
LEAST_ROOM = 8 * 1024**2


def prepare_database(home: Path, create: Callable[[], None] | None = None) -> str | None:
    """Create, upgrade or prune it. One that cannot be used is set aside, and a warning is returned.

    `create` saves starting Prefect's command, in a process whose own Prefect works on this `home`.
    """
    database, marker, unfinished = home / "prefect.db", home / "schema-version", home / "unfinished"
    current, warning = version("prefect").encode(), None
    with FileLock(home / "schema.lock"):
        if unfinished.exists():
            _move(database, None)
        is_current = marker.exists() and marker.read_bytes() == current
        if database.exists():
            try:
                _check(database)
                _complete(database)
                if not is_current:
                    _upgrade(home)
                _prune(database)
            except (sqlite3.Error, ChildProcessError) as error:
                _require_room(database)  # a full disk fails in all these ways too
                warning = _set_aside(database, error)
        if not database.exists():
            unfinished.touch()
            (create or partial(_upgrade, home))()
            unfinished.unlink()
        if not is_current:
            marker.write_bytes(current)
    return warning


def _connected(database: Path) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(database, timeout=30))


def _check(database: Path) -> None:
    with _connected(database) as connection:
        if connection.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
            raise sqlite3.DatabaseError("the file is damaged")
        connection.execute("SELECT * FROM alembic_version")


def _require_room(database: Path) -> None:
    """Raises OSError unless there is room for the store twice over, as a migration may need."""
    with TemporaryFile(dir=database.parent, buffering=0) as probe:
        for _ in range((LEAST_ROOM + 2 * database.stat().st_size) // 2**20):
            probe.write(bytes(2**20))


def _complete(database: Path) -> None:
    """Give the rows of a store that was made by the short cut the tables that Prefect itself makes."""
    with _connected(database) as connection:
        if _columns(connection, "main", MIGRATED_TABLE) or not _columns(connection, "main", "events"):
            return
    with TemporaryDirectory(dir=database.parent) as folder:
        _upgrade(Path(folder))
        with _connected(Path(folder, database.name)) as connection, _connected(database) as old:
            connection.execute("ATTACH ? AS old", [str(database)])
            for (table,) in connection.execute(
                "SELECT name FROM sqlite_master WHERE type = 'table'"
            ).fetchall():
                shared = _columns(connection, "main", table) & _columns(connection, "old", table)
                if shared and table != "alembic_version":
                    names = ", ".join(f'"{each}"' for each in shared)
                    connection.execute(
                        f'INSERT OR IGNORE INTO main."{table}" ({names}) SELECT {names} FROM old."{table}"'
                    )
            connection.commit()
            connection.execute("DETACH old")
            connection.backup(old)


def _columns(connection: sqlite3.Connection, schema: str, table: str) -> set[str]:
    return {row[1] for row in connection.execute(f'PRAGMA {schema}.table_info("{table}")')}


def _prune(database: Path) -> None:
    with _connected(database) as connection:
        try:
            connection.executescript((files("sql") / "prefect" / "prune.sql").read_text())
            with connection:
                root = {"root": str(database.parents[1])}
                connection.execute((files("sql") / "prefect" / "relocate.sql").read_text(), root)
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode not in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_FULL):
                raise


def _upgrade(home: Path) -> None:
    own = {"PREFECT_HOME": str(home)}
    run_prefect(UPGRADE, environment=own, timeout=UPGRADE_SECONDS, grace=UPGRADE_SECONDS)


def _move(database: Path, target: Path | None) -> None:
    """With its log. Without a `target` it is deleted."""
    for suffix in ("-wal", "-shm", ""):
        with suppress(FileNotFoundError):
            file = Path(f"{database}{suffix}")
            file.replace(f"{target}{suffix}") if target else file.unlink()


def _set_aside(database: Path, error: Exception) -> str:
    aside = database.with_name(f"unusable-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.db")
    _move(database, aside)
    cause = (
        error if isinstance(error, sqlite3.Error) else f"Prefect {version('prefect')} could not upgrade it"
    )
    return (
        f"Prefect's history of runs could not be opened ({cause}), so a new one was begun. No forecast or "
        f"reading is affected. The old one is {aside}, which you may delete"
    )
