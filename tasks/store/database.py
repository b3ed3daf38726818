"""Brief, transactional connections, and the named queries of sql/queries."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd

from models.errors import PremonnError
from tasks.store import schema

LOCK_WAIT_SECONDS = 60.0
# The old storage format keeps the file readable by analysts' older DuckDB viewers.
CONFIG: dict[str, Any] = {"storage_compatibility_version": "v1.0.0", "autoinstall_known_extensions": False}


@cache
def _query(name: str) -> str:
    return (files("sql") / "queries" / f"{name}.sql").read_text(encoding="utf-8")


class Database:
    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection

    def query(self, name: str, /, **arguments: Any) -> pd.DataFrame:
        """Run a named query. Data frames become tables of their name, and the rest `$parameters`."""
        tables = {key: value for key, value in arguments.items() if isinstance(value, pd.DataFrame)}
        for key, table in tables.items():
            self.connection.register(key, table)
        parameters = {key: value for key, value in arguments.items() if key not in tables}
        result = self.connection.execute(_query(name), parameters).df()
        for key in tables:
            self.connection.unregister(key)
        return result

    def append(self, table: str, rows: pd.DataFrame) -> None:
        if len(rows):
            self.connection.append(table, rows, by_name=True)


@contextmanager
def writing(path: Path) -> Iterator[Database]:
    """One transaction, on a database that is created or migrated first if need be."""
    with _open(path, read_only=False) as connection:
        schema.bring_up_to_date(connection, path)
        connection.begin()
        yield Database(connection)
        connection.commit()


@contextmanager
def reading(path: Path) -> Iterator[Database]:
    if not path.exists():
        raise PremonnError(f"{path} does not exist yet: run `premonn forecast` or `premonn backfill` first")
    with _open(path, read_only=True) as connection:
        if not schema.pending(connection, path):
            yield Database(connection)
            return
    with writing(path) as database:
        yield database


def _open(path: Path, read_only: bool) -> duckdb.DuckDBPyConnection:
    deadline = time.monotonic() + LOCK_WAIT_SECONDS
    while True:
        try:
            connection = duckdb.connect(path, read_only=read_only, config=CONFIG)
        except duckdb.IOException as error:
            if "lock" not in str(error).lower() or time.monotonic() > deadline:
                raise PremonnError(f"cannot open {path}; close whatever holds it: {error}") from None
            time.sleep(0.2)
        else:
            connection.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
            return connection
