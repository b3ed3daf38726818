"""Brief, transactional connections, and the named queries of sql/queries."""

import os
import re
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime, timedelta
from functools import cache
from importlib.resources import files
from itertools import count
from operator import methodcaller
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import duckdb
import numpy as np
import pandas as pd
from filelock import FileLock

from models.errors import PremonnError
from tasks.store import schema
from tasks.store.copies import copy_held, log_of
from tasks.store.engine import engine_for

if TYPE_CHECKING:
    import pyarrow as pa

LOCK_WAIT_SECONDS, READING_MEMORY = 60.0, "1GB"
HELD = ("Could not set lock", "already open in", "Unique file handle conflict")
NO_ROOM = ("No space left", "not enough space", "quota exceeded", "File too large")

T = TypeVar("T")


@cache
def query_text(name: str) -> str:
    """Names are unique across the folders, which are those of tasks/."""
    (file,) = (
        each for folder in (files("sql") / "queries").iterdir() if (each := folder / f"{name}.sql").is_file()
    )
    return file.read_text(encoding="utf-8")


class Database:
    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection

    def query(self, name: str, /, **arguments: Any) -> pd.DataFrame:
        """Run a named query. Data frames become tables of their name, and the rest `$parameters`."""
        return self._run(query_text(name), arguments, methodcaller("df"))

    def query_about(self, name: str, words: Mapping[str, str], /, **arguments: Any) -> pd.DataFrame:
        """Run a query that serves several tables. Its `{words}` are SQL, and never a user's text."""
        return self._run(query_text(name).format_map(words), arguments, methodcaller("df"))

    def arrays(self, name: str, /, **arguments: Any) -> dict[str, np.ndarray]:
        """As `query`, but plain columns, which are quicker for millions of rows."""
        return self._run(query_text(name), arguments, methodcaller("fetchnumpy"))

    def arrow(self, name: str, /, **arguments: Any) -> "pa.Table":
        """As `arrays`, for columns of text too."""
        return self._run(query_text(name), arguments, methodcaller("to_arrow_table"), is_relation=True)

    def _run(
        self, script: str, arguments: dict[str, Any], fetch: Callable[[Any], T], is_relation: bool = False
    ) -> T:
        tables = {key: value for key, value in arguments.items() if isinstance(value, pd.DataFrame)}
        for key, table in tables.items():
            self.connection.register(key, table)
        parameters = {key: value for key, value in arguments.items() if key not in tables}
        run = self.connection
        result = fetch(run.sql(script, params=parameters) if is_relation else run.execute(script, parameters))
        for key in tables:
            self.connection.unregister(key)
        return result

    def append(self, table: str, rows: pd.DataFrame) -> None:
        if len(rows):
            self.connection.append(table, rows, by_name=True)


_transaction_on: ContextVar[tuple[Path, Database] | None] = ContextVar("transaction", default=None)


@contextmanager
def writing(path: Path) -> Iterator[Database]:
    """One transaction, on a database that is created or migrated first if need be."""
    if "?" in str(path):  # DuckDB takes the rest for options, and would put its log elsewhere
        raise PremonnError(
            f'{path} has a "?" in its path, which DuckDB cannot write under: rename that folder'
        )
    if not path.exists():
        _create(path)
    with _open(path, read_only=False) as connection:
        if not schema.needs_migration(connection, path):
            yield from _transaction(connection, path)
            return
    back_up(path, backup_path(path, "before-migration"))
    with _open(path, read_only=False) as connection:
        yield from _transaction(connection, path)


@contextmanager
def reading(path: Path) -> Iterator[Database]:
    """Within a transaction, that one: a second connection would wait for it."""
    if (current := _transaction_on.get()) and current[0] == path:
        yield current[1]
        return
    require(path)
    with _open(path, read_only=True) as connection:
        if not schema.pending(connection, path):
            # DuckDB would keep all that it scans, up to most of the machine's memory.
            connection.execute(f"SET memory_limit = '{READING_MEMORY}'")
            yield Database(connection)
            return
    with writing(path) as database:
        yield database


def require(path: Path) -> None:
    if not path.exists():
        raise PremonnError(f"{path} does not exist yet: run `premonn forecast` or `premonn backfill` first")


def backup_path(path: Path, reason: str) -> Path:
    """A name that is free, also for a second backup within one second."""
    times = (datetime.now(UTC) + timedelta(seconds=later) for later in count())
    names = (path.parent / "backups" / f"{reason}-{time:%Y%m%dT%H%M%SZ}.duckdb" for time in times)
    return next(name for name in names if not name.exists())


def back_up(path: Path, target: Path) -> None:
    """A consistent copy, whatever release wrote the database."""
    require(path)
    with _open(path, read_only=True):
        copy_held(path, target)


def _transaction(connection: duckdb.DuckDBPyConnection, path: Path) -> Iterator[Database]:
    schema.bring_up_to_date(connection, path)
    connection.begin()
    database = Database(connection)
    token = _transaction_on.set((path, database))
    try:
        yield database
    finally:
        _transaction_on.reset(token)
    connection.commit()


def _create(path: Path) -> None:
    """Built under another name, since DuckDB cannot open a file whose creation was cut short."""
    draft = path.with_name(f".new-{path.name}")
    with FileLock(path.with_name(f".{path.name}.lock")):
        if path.exists():
            return
        for leftover in (draft, log_of(draft)):
            leftover.unlink(missing_ok=True)
        with _open(draft, read_only=False) as connection:
            schema.bring_up_to_date(connection, path)
            connection.execute("CHECKPOINT")
        draft.replace(path)


@contextmanager
def _open(path: Path, read_only: bool) -> Iterator[duckdb.DuckDBPyConnection]:
    try:
        with engine_for(path) as engine, engine.cursor() as connection:
            _attach(connection, path, read_only)
            connection.execute("USE premonn; SET TimeZone = 'UTC'; SET enable_progress_bar = false")
            yield connection
    except duckdb.Error as error:
        if not any(sign in str(error) for sign in NO_ROOM):
            raise
        raise PremonnError(
            f"the disk that holds {path} is full. Nothing stored was lost: free space and run this again"
        ) from None


def _attach(connection: duckdb.DuckDBPyConnection, path: Path, read_only: bool) -> None:
    wait = float(os.environ.get("PREMONN_DATABASE_WAIT_SECONDS") or LOCK_WAIT_SECONDS)
    deadline = time.monotonic() + wait
    while True:
        try:
            connection.execute(f"ATTACH ? AS premonn (TYPE duckdb, READ_ONLY {read_only})", [str(path)])
            return
        except duckdb.OperationalError as error:
            if any(sign in str(error) for sign in NO_ROOM):
                raise
            if not any(sign in str(error) for sign in HELD):
                raise PremonnError(
                    f"cannot open {path}: check its permissions, or restore a backup. DuckDB says: {error}"
                ) from None
            if time.monotonic() > deadline:
                holder = re.search(r"(?:held|open) in\s+(.*?\(PID \d+\))", str(error))
                raise PremonnError(
                    f"{path} is held by {holder[1] if holder else 'a connection'} after {wait:g} s: "
                    "close it and run this again. `premonn query` reads without holding the database"
                ) from None
            time.sleep(0.1)
