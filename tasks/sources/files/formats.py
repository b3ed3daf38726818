"""Turns a file of any format into tables. The content decides, never the name."""

import io
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet
from python_calamine import CalamineWorkbook

from models.errors import PremonnError
from tasks.settings.sources import ReadingOptions
from tasks.sources.files.green_button import read_green_button
from tasks.sources.files.layout import Layout, filled_rows
from tasks.sources.files.table import Findings, Table, listed, match
from tasks.sources.files.text import read_text
from tasks.sources.files.unpack import MAX_CELLS, check_size, unpack


def read_tables(
    path: Path, options: ReadingOptions, found: Findings, shape: type[Layout] = Layout
) -> Iterator[Table]:
    members = unpack(path)
    while members:
        # Popped, so that a large file's bytes are freed once its cells are read.
        for table in _tables(*members.pop(0), options, found, shape):
            found.accounts.append(table.account)
            yield table


def _tables(
    name: str, data: bytes, options: ReadingOptions, found: Findings, shape: type[Layout]
) -> list[Table]:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _sheets(name, data, options, found, shape)
    if data.startswith(b"PAR1"):
        return [_parquet(name, data, found)]
    start = data[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").lower()
    if start.startswith((b"<!doctype html", b"<html", b"<table", b"{", b"%pdf")):
        raise PremonnError(f"{name} is a web page, JSON or PDF: download the data as CSV, xlsx or Parquet")
    if start.startswith((b"<?xml", b"<!", b"<feed", b"<ns", b"<atom")):
        return [read_green_button(name, data, found)]
    return [read_text(name, data, options, found, shape)]


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        # A fourth decimal keeps 1.234 from looking like a thousand and more.
        text = f"{cell:.15g}"
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(cell, datetime):
        return (cell + timedelta(seconds=0.5)).isoformat(timespec="seconds")
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second + cell.microsecond / 1e6)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell)


def _sheets(
    name: str, data: bytes, options: ReadingOptions, found: Findings, shape: type[Layout]
) -> list[Table]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = book.sheet_names
        if options.sheet:
            if not (title := match(options.sheet, titles)):
                raise PremonnError(
                    f'{name} has no sheet "{options.sheet}": set sheet to one of {listed(titles)}'
                )
            titles = [title]
        sheets = {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in titles}
    except (PremonnError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the library's Rust is no Exception
        raise PremonnError(f"{name} cannot be read as a spreadsheet ({error}): save it again") from None
    tables, problems = {}, []
    for title, cells in sheets.items():
        rows = filled_rows((line, list(map(_cell_text, row))) for line, row in enumerate(cells, 1))
        try:
            tables[title] = shape(f"{name}, sheet {title}", rows, options.header_line).table(rows, found)
        except PremonnError as error:
            problems.append((len(rows), error))
    longest = max((len(table.lines) for table in tables.values()), default=0)
    for count, problem in problems:
        if count >= longest / 2:
            raise problem
    shapes = [list(table.columns) for table in tables.values() if len(table.lines) == longest]
    kept = {
        title: table
        for title, table in tables.items()
        if list(table.columns) in shapes or (table.of_kind("date") and len(table.lines) > longest / 2)
    }
    # Sheets that continue each other, one for each month or year, are one table.
    beginnings = {tuple(table.sample(each)[0] for each in table.of_kind("date")) for table in kept.values()}
    if len(beginnings) != len(kept) or len({tuple(table.columns) for table in kept.values()}) != 1:
        raise PremonnError(f"{name} has several sheets with data: set sheet to one of {listed(list(kept))}")
    if others := [title for title in sheets if title not in kept and sheets[title]]:
        found.note(f"The sheets {listed(others)} were left out; set sheet to read one of them.")
    found.facts["Format"] = f"spreadsheet, sheet {listed(list(kept))}"
    return list(kept.values())


def _parquet(name: str, data: bytes, found: Findings) -> Table:
    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        check_size(name, sum(about.row_group(index).total_byte_size for index in range(about.num_row_groups)))
        if not 0 < about.num_rows * about.num_columns <= MAX_CELLS:
            raise PremonnError(f"{name} has {about.num_rows:,} rows: give it 1 to {MAX_CELLS:,} cells")
        columns = {
            each.name: _as_text(file.read([each.name]).column(0))
            for each in file.schema_arrow
            if not pa.types.is_nested(each.type)
            and not (each.name.startswith("__index") and pa.types.is_integer(each.type))
        }
    except (pa.ArrowException, OSError, ValueError) as error:
        raise PremonnError(f"{name} cannot be read as Parquet ({error}): write it again") from None
    found.facts["Format"] = "Parquet"
    return Table(name, columns, np.arange(1, about.num_rows + 1, dtype=np.int32), found)


def _as_text(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    if pa.types.is_timestamp(cells.type):
        cells = cells.cast(pa.timestamp("s", cells.type.tz), safe=False)
    return pc.fill_null(cells.cast(pa.string()), "")
