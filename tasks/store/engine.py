"""DuckDB itself, kept between visits to the database: starting it takes longer than most visits."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb

# The old storage format keeps the file readable by analysts' older DuckDB viewers.
CONFIG: dict[str, Any] = {"storage_compatibility_version": "v1.0.0", "autoinstall_known_extensions": False}

_idle: dict[Path, duckdb.DuckDBPyConnection] = {}


@contextmanager
def engine_for(path: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """One that holds no file. What the caller attaches as `premonn` is let go afterwards."""
    engine = _idle.pop(path, None) or duckdb.connect(config=CONFIG | {"temp_directory": f"{path}.tmp"})
    try:
        yield engine
    except BaseException:
        engine.close()
        raise
    try:
        engine.execute("DETACH premonn; RESET memory_limit")
    except duckdb.Error:  # its commits are in the log, as on a disk too full to move them into the file
        engine.close()
    else:
        _idle.clear()
        _idle[path] = engine
