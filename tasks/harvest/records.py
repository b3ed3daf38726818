"""The common reader's records, with every column present and of one type."""

from pathlib import Path
from typing import Any

import pandas as pd

from tasks.settings.sources import FileSource
from tasks.sources.reader import read_records


def read_rows(path: Path, source: FileSource, columns: dict[str, Any], required: set[str]) -> pd.DataFrame:
    rows = read_records(path, source, columns, required).reindex(columns=["line", *columns])
    for name, kind in columns.items():
        if kind == "date":
            rows[name] = pd.to_datetime(rows[name]).astype("datetime64[us]")
        elif kind == "number":
            rows[name] = rows[name].astype(float)
        else:
            rows[name] = rows[name].astype("str").replace("", None)
    return rows.reset_index(drop=True)
