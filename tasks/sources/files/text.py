"""Delimited text: its encoding, its separator and its rows."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from charset_normalizer import from_bytes

from models.errors import PremonnError
from tasks.settings.sources import ReadingOptions
from tasks.sources.files.account import CONTINUED, Account
from tasks.sources.files.cells import kind_of
from tasks.sources.files.layout import HEAD_ROWS, Layout, Row, filled_rows
from tasks.sources.files.table import Findings, Table

# Between a head and a tail of this size, Arrow reads the rows.
EDGE_BYTES = 1 << 17
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(
    name: str, data: bytes, options: ReadingOptions, found: Findings, shape: type[Layout] = Layout
) -> Table:
    data = _as_utf8(name, data, options.encoding, found)
    if b"\r\r\n" in data[:EDGE_BYTES]:
        data = data.replace(b"\r\r\n", b"\n")
    separator = options.separator or _separator(data[:EDGE_BYTES].decode(errors="ignore"))
    found.facts["Format"] = f"text separated by {SEPARATORS.get(separator, repr(separator))}"
    if separator == " ":
        data, separator = re.sub(rb"[ \t]+", b"\t", re.sub(rb"(?m)^[ \t]+", b"", data)), "\t"
    table = _in_bulk(name, data, separator, options, found) if shape is Layout else None
    if table is None:
        account = Account(name)
        rows = _rows(data, separator, 0, account, found if shape is Layout else None)
        table = shape(name, rows, options.header_line).table(rows, found, account=account)
    table.separator = separator
    return table


def _as_utf8(name: str, data: bytes, encoding: str | None, found: Findings) -> bytes:
    encoding = encoding or next((each for mark, each in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) > len(data[:200]) // 4:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[0:200:2].count(0) else "utf-16-be"
    try:
        if encoding or not data.isascii():
            data = data.decode(encoding or "utf-8").replace("\ufeff", "").encode()
    except UnicodeError as error:
        if encoding:
            raise PremonnError(f"{name} is not {encoding} text ({error}): set encoding") from None
        encoding = _code_page(data)
        data = data.decode(encoding, errors="replace").encode()
        found.note(f"The text is not UTF-8 and was read as {encoding}; if names look wrong, set encoding.")
    found.facts["Encoding"] = encoding or "utf-8"
    if (place := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, place) + 1
        raise PremonnError(f"{name}, line {line}: this is not text: export it again as CSV, xlsx or Parquet")
    return data.removesuffix(b"\x1a")


def _code_page(data: bytes) -> str:
    """Detection is unsure on a few accents, so it is asked only about whole words in another script."""
    foreign = re.findall(rb"[\x80-\xff]{4,}", data[:EDGE_BYTES])
    pages = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp1255", "cp1256"]
    best = from_bytes(b" ".join(foreign), cp_isolation=pages).best() if foreign else None
    return best.encoding if best else "cp1252"


def _separator(head: str) -> str:
    """The first that splits most lines into dates and numbers. Commas come last: they also mark decimals."""
    lines = [line[:5000] for line in islice(head.splitlines(), HEAD_ROWS)]
    scores = {}
    for separator in SEPARATORS:
        rows = (next(csv.reader([line], delimiter=separator), []) for line in lines)
        scores[separator] = sum(
            len(row) > 1
            and any('"' not in cell and kind_of(cell.strip()) in ("date", "number") for cell in row)
            for row in rows
        )
    spaced = sum(
        kind_of(line.strip()) != "date" or bool(re.search(r":\d\d\S*\s+[-\d]", line)) for line in lines
    )
    columns = sum(bool(re.fullmatch(r"\s*\d\S*(\s+\S+)*\s+-?\d[\d.,]*\s*", line)) for line in lines)
    best = max(scores.values())
    if min(spaced, columns) > max(2 * best, len(lines) / 2):
        return " "
    return (
        next(each for each, score in scores.items() if score >= 0.7 * best)
        if best
        else max(reversed(SEPARATORS), key=head.count)
    )


def _rows(data: bytes, separator: str, before: int, account: Account, found: Findings | None) -> list[Row]:
    """With `found`, a short last line without a line end counts as still being written."""
    source = io.StringIO(data.decode(), newline=None)
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)

    def numbered() -> Iterator[tuple[int, list[str]]]:
        line, widths = before + 1, [0, 0]
        try:
            for cells in reader:
                if reader.line_num + before > line and re.search(
                    rf"\n.*\d{re.escape(separator)}", "".join(cells)
                ):
                    raise csv.Error("a quotation mark is not closed")
                last = reader.line_num > 2 and not data.endswith((b"\n", b"\r")) and source.tell() == size
                if found and last and len(cells) < min(widths) and cells[0][:1].isdigit():
                    found.note(f"Line {line} is unfinished and was left out.")
                    account.leave([line], "unfinished")
                else:
                    yield line, cells
                continued.extend(range(line + 1, before + reader.line_num + 1))
                line, widths = before + reader.line_num + 1, [widths[1], len(cells)]
        except csv.Error as error:
            raise PremonnError(f"{account.name}, line {line}: {error}: correct the line") from None

    size, continued = len(source.getvalue()), list[int]()
    rows = filled_rows(numbered())
    account.reach(before + reader.line_num)
    account.leave(continued, CONTINUED)
    return rows


def _in_bulk(
    name: str, data: bytes, separator: str, options: ReadingOptions, found: Findings
) -> Table | None:
    """None if the file is small, or too irregular for Arrow."""
    begin, end = data.find(b"\n", EDGE_BYTES) + 1, data.rfind(b"\n", 0, -EDGE_BYTES) + 1
    if not 0 < begin < end or data.count(b'"', 0, begin) % 2:
        return None
    account = Account(name)
    rows = _rows(data[:begin], separator, 0, account, found)
    layout = Layout(name, rows, options.header_line)
    before, count = data.count(b"\n", 0, begin), data.count(b"\n", begin, end)
    first = data[begin : data.find(b"\n", begin)].decode()
    width = max(layout.width, len(next(csv.reader(first.splitlines(), delimiter=separator), [])))
    names = [str(index) for index in range(width)]
    try:
        bulk = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)[begin:end]),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 23),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    if len(bulk) != count or any(
        pc.any(pc.not_equal(each, "")).as_py() for each in bulk.columns[layout.width :]
    ):
        return None
    for index, each in enumerate(names):
        cells = bulk.column(index)
        if any(pc.any(pc.starts_with(cells, mark)).as_py() for mark in ("#", ' "')):
            return None
        if any(not pc.utf8_trim_whitespace(chunk).equals(chunk) for chunk in cells.chunks):
            bulk = bulk.set_column(index, each, pc.utf8_trim_whitespace(cells))
    rows += _rows(data[end:], separator, before + count, account, found)
    return layout.table(rows, found, (before + 1, bulk), account)
