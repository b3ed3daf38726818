"""Rewrites tables that keep their days elsewhere than in a column, so that each row has its date."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from models.errors import PremonnError
from tasks.sources.files import words as w
from tasks.sources.files.account import NO_VALUE, TITLE, listed
from tasks.sources.files.cells import kind_of
from tasks.sources.files.table import Table

# What a column beside the days says, if it tells the rows apart.
_PLACE = w.HOUR | w.PERIOD | w.MINUTE | w.KEY | w.LABEL


def unpivot_days(table: Table) -> None:
    """Days or times across the columns become rows, one column after the other."""
    days = [each for each in table.columns if kind_of(each.rstrip("*")) == "date"]
    if not days or table.of_kind("date"):
        return
    table.account.use(days)
    rows = np.tile(np.arange(len(table.lines)), len(days))
    values = pa.chunked_array(
        [chunk for each in days for chunk in table.columns.pop(each).chunks], pa.string()
    )
    totals = [each for each in table.of_kind("number") if each in table.columns and not w.says(each, _PLACE)]
    totals = [each for each in totals if each != next(iter(table.columns))]
    table.account.leave_columns(totals, "beside the days")
    dates = pa.array([each.rstrip("*") for each in days]).take(
        np.repeat(np.arange(len(days)), len(table.lines))
    )
    kept = {header: cells.take(rows) for header, cells in table.columns.items() if header not in totals}
    table.lines = table.lines[rows]
    unit = next(filter(None, map(w.unit_in, kept)), None)
    # The first column names the rows, whatever its header says.
    first = next(iter(kept), None)
    if first and table.kinds[first] == "number" and not w.says(first, _PLACE):
        kept["period"] = kept.pop(first)
    table.replace(kept | {"date": pa.chunked_array([dates]), f"value ({unit})" if unit else "value": values})
    table.made = {"date", list(table.columns)[-1]}
    # Only the longest day fills its column.
    if any(w.says(each, w.HOUR | w.PERIOD) for each in table.of_kind("number")):
        table.drop(pc.equal(values, "").to_numpy(), NO_VALUE)


def date_each_row(table: Table, within_day: list[str]) -> None:
    """For rows that `within_day` divides: their day may stand in a title, a heading, or the first of them."""
    if dates := table.of_kind("date"):
        _fill_down(table, dates[0], within_day)
        return
    titled = table.title_days()
    if table.headings:
        if titled and min(table.headings) > table.lines[0]:
            table.headings[0] = titled[-1]
        lines, days = zip(*sorted(table.headings.items()), strict=True)
        under = np.searchsorted(lines, table.lines) - 1
        if under[0] < 0:
            table.fail(0, "no day is given above this row: add a heading with its date")
        cells = pa.array(days).take(under)
    elif len(titled) == 1:
        cells = pa.repeat(titled[0], len(table.lines))
    elif titled:
        raise PremonnError(
            f"{table.name} has no dates but {listed(titled)} in its title: add a column of dates"
        )
    else:
        return
    table.put("date", pa.chunked_array([cells]))
    table.made.add("date")


def _fill_down(table: Table, header: str, within_day: list[str]) -> None:
    cells = table.columns[header]
    if pc.any(blank := pc.equal(cells, "")).as_py() and not any(":" in each for each in table.sample(header)):
        table.columns[header] = pc.fill_null(pc.fill_null_forward(pc.if_else(blank, None, cells)), "")
    lone = pc.equal(table.columns[within_day[0]], "").to_numpy()
    if lone.any():
        for other in table.columns.keys() - {header}:
            lone = lone & pc.equal(table.columns[other], "").to_numpy()
        table.drop(lone, TITLE)
