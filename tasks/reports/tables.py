"""Writes tables for people and their spreadsheets."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from tasks.store.whole_files import write_whole as write_whole

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_csv(table: pd.DataFrame) -> str:
    """CSV in which text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return _guarded(table).to_csv(index=False, lineterminator="\n")


def as_csv_files(table: pd.DataFrame, keys: list[str]) -> Iterator[tuple[Any, str]]:
    """`as_csv` of each group of rows. All are formatted at once, which is many times quicker."""
    header, *rows = _guarded(table).to_csv(index=False, lineterminator="\n\0").split("\0")
    whole = len(rows) == len(table) + 1  # unless some text holds that character itself
    for key, places in table.groupby(keys).indices.items():
        yield key, header + "".join(rows[at] for at in places) if whole else as_csv(table.iloc[places])


def _guarded(table: pd.DataFrame) -> pd.DataFrame:
    safe = table.copy()
    for name in safe.select_dtypes(include="str"):
        safe[name] = safe[name].mask(safe[name].str.startswith(FORMULA_STARTS), "'" + safe[name])
    return safe


def amount(value: float) -> str:
    """Four significant digits or more, in any unit."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Rows of text as columns for a terminal."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
