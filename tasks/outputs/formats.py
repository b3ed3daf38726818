"""The bytes of a document. A format takes all the rows, and gives a function that writes some of them."""

import csv
import io
import json
from collections.abc import Callable, Iterator
from datetime import date, datetime
from typing import Any

import numpy as np
import pandas as pd

from models.errors import PremonnError
from tasks.outputs.cells import as_it_is, cells_of, kind_of, on_wall_clock
from tasks.reports.tables import FORMULA_STARTS
from tasks.settings.outputs import Output

Writer = Callable[[slice], bytes]
EXCEL_ROWS = 1_048_576


class Unwritable(PremonnError):
    """This document cannot be written in its format, though others may."""


def _records(columns: list[np.ndarray], place: slice) -> Iterator[tuple[Any, ...]]:
    return zip(*(cells[place].tolist() for cells in columns), strict=True)


def as_csv(rows: pd.DataFrame, output: Output) -> Writer:
    def number(value: float | None) -> str:
        if value is None:
            return ""
        text = repr(value) if output.decimals is None else f"{value:.{output.decimals}f}"
        return (np.format_float_positional(value) if "e" in text else text).replace(".", output.decimal)

    def text(value: str | None) -> str | None:
        return f"'{value}" if value and value.startswith(FORMULA_STARTS) else value

    columns = []
    for column in output.laid_out:
        cells, kind = cells_of(rows, column, output), kind_of(column)
        if column.format is None and kind in (float, str):
            cells = np.frompyfunc(number if kind is float else text, 1, 1)(cells)
        columns.append(cells)
    separator = output.separator or (";" if output.decimal == "," else ",")

    def write(place: slice) -> bytes:
        lines = io.StringIO()
        writer = csv.writer(lines, delimiter=separator, lineterminator="\n")
        writer.writerows([[column.name for column in output.laid_out]] * output.header)
        writer.writerows(_records(columns, place))
        try:
            return lines.getvalue().encode(output.encoding)
        except UnicodeEncodeError as error:
            letter = error.object[error.start]
            raise Unwritable(f'{output.encoding} has no "{letter}": set encoding = "utf-8"') from None

    return write


def as_json(rows: pd.DataFrame, output: Output) -> Writer:
    names = [column.name for column in output.laid_out]
    columns = [cells_of(rows, column, output) for column in output.laid_out]

    def write(place: slice) -> bytes:
        records = [dict(zip(names, each, strict=True)) for each in _records(columns, place)]
        return json.dumps(records, ensure_ascii=False).encode()

    return write


def as_parquet(rows: pd.DataFrame, output: Output) -> Writer:
    import pyarrow as pa
    import pyarrow.parquet as pq

    clocks = set(rows["timezone"].unique()) if "timezone" in rows else set()
    clock = output.timezone or (clocks.pop() if len(clocks) == 1 else "UTC")
    types = {float: pa.float64(), int: pa.int64(), str: pa.string(), date: pa.date32()}
    columns = {}
    for column in output.laid_out:
        if (kind := kind_of(column)) is datetime:
            columns[column.name] = pa.array(rows[column.field].dt.tz_convert(clock))
        else:
            columns[column.name] = pa.array(cells_of(rows, column, output, as_it_is), types[kind])
    table = pa.table(columns)

    def write(place: slice) -> bytes:
        file = io.BytesIO()
        pq.write_table(table[place], file)
        return file.getvalue()

    return write


def as_xlsx(rows: pd.DataFrame, output: Output) -> Writer:
    """Excel has no time zones, so its times are those of the wall clock."""
    import xlsxwriter

    columns = [cells_of(rows, column, output, on_wall_clock) for column in output.laid_out]
    kinds = [kind_of(column) for column in output.laid_out]
    shown: dict[type, str] = {datetime: "yyyy-mm-dd hh:mm", date: "yyyy-mm-dd"}

    def write(place: slice) -> bytes:
        if place.stop - place.start + output.header > EXCEL_ROWS:
            raise Unwritable(f"a sheet holds only {EXCEL_ROWS:,} rows: put {{series}} into the path")
        file = io.BytesIO()
        with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
            sheet = book.add_worksheet(output.content)
            for at, (column, kind, cells) in enumerate(zip(output.laid_out, kinds, columns, strict=True)):
                style = book.add_format({"num_format": shown[kind]}) if kind in shown else None
                sheet.set_column(at, at, max(len(column.name), len(shown.get(kind, "")), 10) + 2)
                if output.header:
                    sheet.write_string(0, at, column.name)
                # By kind, since `write` would take some text for a formula or a link.
                put = (
                    sheet.write_string
                    if kind is str
                    else sheet.write_datetime
                    if style
                    else sheet.write_number
                )
                for row, value in enumerate(cells[place], start=output.header):
                    if value is not None:
                        put(row, at, value, style)
        return file.getvalue()

    return write


FORMATS: dict[str | None, Callable[[pd.DataFrame, Output], Writer]] = {
    "csv": as_csv,
    "json": as_json,
    "parquet": as_parquet,
    "xlsx": as_xlsx,
}
