"""Reconciles a family's held forecasts and issues them, each day in one transaction."""

from pathlib import Path

import numpy as np
import pandas as pd

from models.reconciliation import reconcile, sum_matrix
from tasks.dayahead import store
from tasks.dayahead.chunking import batches
from tasks.dayahead.families import Family
from tasks.dayahead.store import Days
from tasks.store.database import Database, reading, writing

# Days times series in one transaction, which bounds its memory.
MOST_ISSUES = 2000
INTERVAL = ["lane", "day", "timestamp"]


def release(path: Path, family: Family, label: str, attempted: Days | None) -> None:
    """Issue the days that every member has, and the `attempted` ones even if a member failed.

    Other days stay held: they belong to an interrupted run, whose rerun will complete them.
    """
    with reading(path) as database:
        held = database.query("held_days", series=family.names, label=label)
    ready = held["members"] == len(family.names)
    if attempted:
        ready |= held["day"].between(*map(pd.Timestamp, attempted))
    held = held[ready]
    for days in batches(held["day"].drop_duplicates().tolist(), MOST_ISSUES // len(family.names)):
        with writing(path) as database:
            _issue(database, family, label, held[held["day"].isin(days)])


def _issue(database: Database, family: Family, label: str, due: pd.DataFrame) -> None:
    rows = database.query("held_select", series=family.names, label=label, due=due).assign(label=label)
    parts = ["forecast", "width", "minimum", "maximum"]
    wide = rows.pivot(index=INTERVAL, columns="series", values=parts)
    values, widths, *limits = (wide[name].reindex(columns=family.names).to_numpy() for name in parts)
    sums = sum_matrix(family.names, family.totals)
    shifts, kept = reconcile(values, widths, sums, *limits)
    interval = wide.index.get_indexer(pd.MultiIndex.from_frame(rows[INTERVAL]))
    member = pd.Index(family.names).get_indexer(rows["series"])
    rows["shift"] = shifts[interval, member]
    rows["degraded"] = (~kept @ (sums < 0))[interval, member]
    left_out = (~kept @ (sums != 0))[interval, member]
    rows["remark"] = np.where(left_out, "not reconciled, as a zone or total was not forecast with it", "")
    remarks = rows.drop_duplicates(["series", "lane", "day"])
    database.query(
        "held_release",
        shifts=rows[["series", "label", *INTERVAL, "shift"]],
        remarks=remarks[["series", "label", "lane", "day", "degraded", "remark"]],
    )
    store.fill_actuals(database, rows)
