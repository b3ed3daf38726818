"""Writes tables for people and their spreadsheets."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tasks.store.whole_files import write_whole as write_whole

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_csv(table: pd.DataFrame) -> str:
    """CSV in which text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return _guarded(table).to_csv(index=False, lineterminator="\n")


def as_csv_files(table: pd.DataFrame, keys: list[str]) -> Iterator[tuple[Any, str]]:
    """`as_csv` of each group of rows. All are formatted at once, which is many times quicker."""
    import pyarrow as pa
    import pyarrow.compute as pc

    safe, cells = _guarded(table), []
    for _, column in safe.items():
        if column.dtype == "float64":
            # Arrow writes whole numbers and exponents in another way than Python.
            values, texts = column.to_numpy(), pa.array(column).cast(pa.string())
            others = (np.abs(values) < 1e-3) | (np.abs(values) >= 1e9) | (values == np.floor(values))
            codes, distinct = pd.factorize(values[others].view(np.int64))
            written = pa.array(list(map(repr, distinct.view(float).tolist())), pa.string()).take(codes)
            cells.append(pc.replace_with_mask(texts, others, written))
        else:
            codes, distinct = pd.factorize(column)
            lines = pd.DataFrame({"cell": distinct, "end": "\0"}).to_csv(
                header=False, index=False, lineterminator="\n"
            )
            if len(texts := lines.split(",\0\n")[:-1]) != len(
                distinct
            ):  # some text holds that character itself
                yield from ((key, as_csv(rows)) for key, rows in table.groupby(keys))
                return
            cells.append(pa.array([*texts, ""], pa.string()).take(codes % (len(texts) + 1)))
    header = as_csv(table.iloc[:0])
    rows = pc.binary_join_element_wise(*cells, ",", null_handling="replace").to_pylist()
    for key, places in table.groupby(keys).indices.items():
        yield key, header + "".join(f"{rows[at]}\n" for at in places)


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
