"""Finds the header, the data and the footer among a file's rows."""

import re
from collections.abc import Iterable, Sequence
from itertools import zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from models.errors import PremonnError
from tasks.sources.files.cells import kind_of, usual_kind
from tasks.sources.files.table import Findings, Table

Row = tuple[int, list[str]]
HEAD_ROWS = 300
_UNIT = re.compile(r"[(\[]?(?:in )?(?:[kMG]?Wh?|°[CF]|deg ?[CF]|%|mmol/kg)[)\]]?", re.I)
_SUMMARY = re.compile(r"(grand )?(totals?|sum|summe|gesamt|average|mean|mittelwert|min|max)(imum)?\b", re.I)


def filled_rows(rows: Iterable[tuple[int, Sequence[str]]]) -> list[Row]:
    """Trimmed cells, without blank rows, comments or trailing blank cells."""
    kept = []
    for line, raw in rows:
        cells = [cell.strip() for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            kept.append((line, cells))
    return kept


class Layout:
    """Judged by the first rows. The *anchor* is the column that every row of data fills: its date."""

    def __init__(self, name: str, rows: list[Row], header_line: int | None) -> None:
        self.name = name
        head = (
            rows[:HEAD_ROWS]
            if not header_line
            else [row for row in rows if row[0] >= header_line][:HEAD_ROWS]
        )
        typed = [cells for _, cells in head if any(kind_of(cell) in ("date", "number") for cell in cells)]
        if not typed:
            raise PremonnError(f"{name} has no rows with dates or numbers: check that the export is complete")
        dated = [cells for cells in typed if any(kind_of(cell) == "date" for cell in cells)]
        usual = dated if 2 * len(dated) >= len(typed) else typed
        usual = usual[len(usual) // 3 :]
        self.kinds = [usual_kind(column) for column in zip_longest(*usual, fillvalue="")]
        self.anchor = next((self.kinds.index(kind) for kind in ("date", "number") if kind in self.kinds), 0)
        if header_line is None:
            first = self._first_data(head)
            self.first_line = head[first][0]
            above = [cells for _, cells in head[:first]]
            self.headers = self._take_headers(above)
        else:
            self.first_line = header_line + 1
            above = [cells for line, cells in rows if line < header_line]
            self.headers = head[0][1] if head[0][0] == header_line else []
        self.preamble = above
        self.width = max(len(self.headers), self.anchor + 1) if self.headers else len(self.kinds)

    def _anchored(self, cells: list[str]) -> bool:
        return len(cells) > self.anchor and kind_of(cells[self.anchor]) == self.kinds[self.anchor]

    def _fits(self, cells: list[str]) -> list[bool]:
        """For each filled cell of a column of dates or numbers, whether it is one."""
        pairs = zip(map(kind_of, cells), self.kinds, strict=False)
        return [kind == usual for kind, usual in pairs if kind != "empty" and usual not in ("text", "empty")]

    def _first_data(self, head: list[Row]) -> int:
        dated = self.kinds[self.anchor] == "date"
        for index, (_, cells) in enumerate(head):
            followed = index + 1 == len(head) or self._anchored(head[index + 1][1])
            fits = self._fits(cells)
            whole = all(fits) and len(fits) >= min(2, len(self.kinds))
            if self._anchored(cells) and (whole or (followed and (dated or all(fits)))):
                # A row above with the same shape is damaged data, to be reported and not taken for a title.
                while index and self._damaged(head[index - 1][1]):
                    index -= 1
                return index
        raise PremonnError(f"{self.name}: the start of the table cannot be found: set header_line")

    def _damaged(self, cells: list[str]) -> bool:
        anchor = cells[self.anchor] if len(cells) > self.anchor else ""
        return len(re.findall(r"\d", anchor)) > 4 and len(cells) <= len(self.kinds) and any(self._fits(cells))

    def _take_headers(self, above: list[list[str]]) -> list[str]:
        while above and all(re.fullmatch(r"[-=_+ ]*", cell) for cell in above[-1]):
            above.pop()
        if not above or (len(above[-1]) == 1 and self.kinds[1:].count("number")):
            return []
        headers = above.pop()
        if above and len(above[-1]) >= len(headers) and any(map(_UNIT.fullmatch, headers)):
            units_only = all(_UNIT.fullmatch(cell) or not cell for cell in headers[self.anchor + 1 :])
            named = re.search(r"date|time|datum|zeit", " ".join(headers), re.I)
            if (units_only and not named) or not headers[self.anchor]:
                pairs = zip_longest(above.pop(), headers, fillvalue="")
                return [f"{name} ({unit})" if unit and name else name or unit for name, unit in pairs]
        return headers

    def _is_remark(self, cells: list[str], at_foot: bool) -> bool:
        if cells == self.headers or (cells[0].startswith("#") and kind_of(cells[0]) == "text"):
            return True
        if self._anchored(cells):
            return False
        first = next(cell for cell in cells if cell)
        if _SUMMARY.match(first):
            return True
        return at_foot and not self._damaged(cells) and not first[0].isdigit() and sum(self._fits(cells)) < 2

    def table(self, rows: list[Row], found: Findings, bulk: tuple[int, pa.Table] | None = None) -> Table:
        """`bulk` is the first line and the cells of a regular stretch that lies among the rows."""
        body = [row for row in rows if row[0] >= self.first_line]
        end = len(body)
        while end and self._is_remark(body[end - 1][1], at_foot=True):
            end -= 1
        if end < len(body):
            found.facts["Footer"] = f"from line {body[end][0]}, left out"
        body = [row for row in body[:end] if not self._is_plain_remark(row[1])]
        if not body:
            raise PremonnError(f"{self.name} has a header but no rows: check that the export is complete")
        for line, cells in body:
            if len(cells) > self.width:
                raise PremonnError(
                    f"{self.name}, line {line}: {len(cells)} cells under {self.width} headers: "
                    "correct the line, or set separator or header_line"
                )
        lines = np.array([line for line, _ in body], dtype=np.int32)
        texts = list(zip_longest(*(cells for _, cells in body), fillvalue=""))
        texts += [("",) * len(body)] * (self.width - len(texts))
        columns = [pa.chunked_array([pa.array(column, pa.string())]) for column in texts]
        if bulk:
            columns, lines = self._with_bulk(columns, lines, *bulk)
        return Table(self.name, dict(zip(self._names(), columns, strict=True)), lines, found, self.preamble)

    def _is_plain_remark(self, cells: list[str]) -> bool:
        # Most rows start with a digit, and need no closer look.
        return not cells[0][:1].isdigit() and self._is_remark(cells, at_foot=False)

    def _with_bulk(
        self, columns: list[pa.ChunkedArray], lines: np.ndarray, first: int, bulk: pa.Table
    ) -> tuple[list[pa.ChunkedArray], np.ndarray]:
        middle = np.arange(first, first + len(bulk), dtype=np.int32)
        anchor = bulk.column(self.anchor)
        odd = pc.or_(pc.equal(anchor, ""), pc.equal(anchor, (self.headers or [""] * self.width)[self.anchor]))
        if len(rows := np.flatnonzero(odd.to_numpy())):
            cells = zip(*(column.to_pylist() for column in bulk.filter(odd).columns), strict=True)
            keep = np.ones(len(bulk), bool)
            keep[rows] = False
            for row, filled in filled_rows(zip(rows, cells, strict=True)):
                keep[row] = not self._is_remark(filled, at_foot=False)
            bulk, middle = bulk.filter(keep), middle[keep]
        cut = int(np.searchsorted(lines, first))
        joined = [
            pa.chunked_array(
                [*column[:cut].chunks, *bulk.column(index).chunks, *column[cut:].chunks], pa.string()
            )
            for index, column in enumerate(columns)
        ]
        return joined, np.concatenate([lines[:cut], middle, lines[cut:]])

    def _names(self) -> list[str]:
        names: dict[str, None] = {}
        for index, header in zip_longest(range(self.width), self.headers, fillvalue=""):
            name = " ".join(header.lstrip("#").split()) or f"column {int(index) + 1}"
            while name in names:
                name += "*"
            names[name] = None
        return list(names)
