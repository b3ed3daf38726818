"""Turns the fields of rows into the cells of the receiver's columns."""

from collections.abc import Callable, Iterator
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from tasks.settings.outputs import CONSTANT, EPOCH, MOMENTS, Column, Output, is_day

TEXTS = ("series", "unit", "status", "notes", "reason", "lane", "field", "farm", "region")
COUNTS = ("period", "version")
# How a receiver takes a day or a moment that has no format.
TimeWriter = Callable[[Any], Any]


def as_iso(time: date) -> str:
    return time.isoformat(timespec="seconds") if isinstance(time, datetime) else time.isoformat()


def on_wall_clock(time: date) -> date:
    return time.replace(tzinfo=None) if isinstance(time, datetime) else time


def as_it_is(time: date) -> date:
    return time


def cells_of(rows: pd.DataFrame, column: Column, output: Output, write: TimeWriter = as_iso) -> np.ndarray:
    """Plain Python values, and None where there is none."""
    if column.field == CONSTANT:
        return np.full(len(rows), column.format, dtype=object)
    values = rows[column.field]
    if column.field in MOMENTS or is_day(column.field):
        write = _formatter(column.format) if column.format else write
        if is_day(column.field):
            return _each_once(values, lambda day: write(day.date()))
        cells = np.empty(len(rows), dtype=object)
        for timezone, places in rows.groupby("timezone").indices.items():
            clock = ZoneInfo(output.timezone or timezone)
            cells[places] = _each_once(
                values.iloc[places].dt.tz_convert(clock), lambda t: write(t.to_pydatetime())
            )
        return cells
    if kind_of(column) is not float:
        return _each_once(values, lambda value: value)
    if output.decimals is not None:
        values = values.round(output.decimals) + 0.0  # and so no -0
    return values.to_numpy(dtype=object, na_value=None)


def kind_of(column: Column) -> type:
    """The type of a column's cells, for a receiver that has types of its own for days and moments."""
    if column.format is not None:
        return int if column.format == EPOCH and column.field != CONSTANT else str
    if column.field in MOMENTS or is_day(column.field):
        return date if is_day(column.field) else datetime
    return str if column.field in TEXTS else int if column.field in COUNTS else float


def documents(rows: pd.DataFrame) -> Iterator[tuple[int, slice]]:
    """Each document's number, and the place of its rows."""
    numbers, starts, counts = np.unique(rows["document"], return_index=True, return_counts=True)
    for number, start, count in zip(numbers.tolist(), starts.tolist(), counts.tolist(), strict=True):
        yield number, slice(start, start + count)


def _formatter(form: str) -> TimeWriter:
    return (lambda time: int(time.timestamp())) if form == EPOCH else (lambda time: time.strftime(form))


def _each_once(values: pd.Series, convert: Callable[[Any], Any]) -> np.ndarray:
    """Ten thousand series share their times, so each distinct value is converted once."""
    codes, distinct = pd.factorize(values)
    return np.array([*map(convert, distinct.tolist()), None], dtype=object)[codes]
