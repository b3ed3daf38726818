"""Whole copies of the database file, which appear complete or not at all."""

import os
import shutil
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb


def log_of(path: Path) -> Path:
    """Where DuckDB keeps commits that it has not yet moved into the file."""
    return path.with_name(path.name + ".wal")


def copy_held(path: Path, target: Path) -> None:
    """Copy a database on which the caller holds a read-only connection, and must close it next."""
    target.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=target.parent, prefix=".copy-") as folder:
        draft = Path(folder, "draft.duckdb")
        # Closing any handle on a file drops the process's lock on it, so none closes until both are read.
        with ExitStack() as handles:
            for source, copy in ((path, draft), (log_of(path), log_of(draft))):
                if source.exists():
                    with copy.open("wb") as written:
                        shutil.copyfileobj(handles.enter_context(source.open("rb")), written, 1 << 22)
                        written.flush()
                        os.fsync(written.fileno())
        with duckdb.connect(draft) as connection:
            connection.execute("CHECKPOINT")
        draft.replace(target)
