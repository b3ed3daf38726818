"""Stores load readings, and checks the stretches that changed."""

from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import datetime

import numpy as np
import pandas as pd

from models.checks.findings import Finding, future_zeros, load_findings
from models.checks.readings import DAY
from models.clock import Readings, epoch_seconds, utc_stamps
from models.types import Flags, Floats, Ints
from tasks.ingest.findings import Findings
from tasks.ingest.imports import Imports, merge
from tasks.ingest.tables import LOAD
from tasks.store.database import Database
from tasks.store.inputs import load_within

# Rows that DuckDB merges at once, which bounds its memory.
SLICE_ROWS = 500_000
# New readings are judged against this much of what came before and after.
CONTEXT = pd.Timedelta(days=60)
SERIES_PER_CHECK = 250


def by_key(frame: pd.DataFrame) -> Iterator[tuple[str, Readings]]:
    """Each key's readings in order of time, and for one time in the file's order."""
    codes, keys = pd.factorize(frame["key"])
    rows = Readings.from_frame(frame[["timestamp", "minutes", "value"]])
    order = np.argsort(codes, kind="stable")
    for key, own in zip(keys, np.split(order, np.cumsum(np.bincount(codes))[:-1]), strict=False):
        own = own[np.isfinite(rows.value[own])]
        if len(own):
            yield str(key), rows.take(own[np.argsort(rows.start[own], kind="stable")])


def screened(load: Readings, written: datetime) -> tuple[Readings, list[Finding]]:
    """One delivery's readings without the zeros that only hold a place, and what is wrong with it."""
    clash = np.unique(load.start[1:][(np.diff(load.start) == 0) & (np.diff(load.value) != 0)])
    found = []
    if len(clash):
        detail = "one time has different values; the last counts, and the others are kept as revisions"
        found.append(
            Finding("duplicate", int(clash[0]), int(clash[-1] + load.seconds[-1]), len(clash), detail)
        )
    early = future_zeros(load, int(written.timestamp()))
    if early.any():
        span = int(load.start[early][0]), int(load.start[-1] + load.seconds[-1])
        found.append(
            Finding("future_zeros", *span, int(early.sum()), "zeros for times to come are not stored")
        )
        load = load.take(~early)
    return load, found


def store_load(
    database: Database,
    loads: dict[str, list[Readings]],
    findings: Findings,
    imports: Imports | None = None,
    places: Mapping[str, list[int]] | None = None,
) -> Counter[str]:
    """Each series' deliveries are in the order they came, and from these `places` among the `imports`.

    Counts the readings that were new or corrected.
    """
    added: Counter[str] = Counter()
    whole = all(sum(len(part.start) for part in parts) <= SLICE_ROWS for parts in loads.values())
    for batch in _slices(loads, places or {}):
        if imports:
            spans = imports.merge(database, LOAD, "load_merge", imports.numbered(batch))
        else:
            spans = merge(database, LOAD, "load_merge", batch.drop(columns="import_id"))
        if imports and whole:
            imports.warn_of_blanks(database, LOAD)
        if len(spans):
            database.query("actuals_refresh", spans=spans)
            database.query("findings_clear", spans=spans)
            check_spans(database, spans, findings)
            added.update(dict(zip(spans["series"], spans["readings"], strict=True)))
    return added


def as_rows(loads: dict[str, list[Readings]]) -> pd.DataFrame:
    return pd.concat(_slices(loads, {}), ignore_index=True)


def _slices(loads: dict[str, list[Readings]], places: Mapping[str, list[int]]) -> Iterator[pd.DataFrame]:
    names, waiting, rows = list(loads), [], 0
    for code, (name, parts) in enumerate(loads.items()):
        columns = [np.concatenate([getattr(p, n) for p in parts]) for n in ("start", "seconds", "value")]
        columns.append(np.repeat(places.get(name, [0] * len(parts)), [len(part.start) for part in parts]))
        order = np.argsort(columns[0], kind="stable")
        start, seconds, value, place = (column[order] for column in columns)
        columns = [np.full(len(start), code), start, seconds, value, _counting(start, seconds, value), place]
        for first in range(0, len(order), SLICE_ROWS):
            waiting.append([column[first : first + SLICE_ROWS] for column in columns])
            rows += len(waiting[-1][0])
            if rows >= SLICE_ROWS:
                yield _frame(names, waiting)
                waiting, rows = [], 0
    if waiting:
        yield _frame(names, waiting)


def _counting(start: Ints, seconds: Ints, value: Floats) -> Flags:
    """For each time the last reading counts, in the name of the first delivery that it only repeats."""
    last = np.diff(start, append=np.iinfo(np.int64).max) != 0
    if last.all():
        return last
    begins = np.append(True, last[:-1] | (np.diff(seconds) != 0) | (np.diff(value) != 0))
    run = np.cumsum(begins)
    return begins & np.isin(run, run[last])


def _frame(names: list[str], pieces: list) -> pd.DataFrame:
    code, start, seconds, value, counts, place = map(np.concatenate, zip(*pieces, strict=True))
    columns = {"series": pd.array(names, dtype="str").take(code), "timestamp": utc_stamps(start)}
    return pd.DataFrame(
        columns | {"minutes": seconds / 60, "value": value, "counts": counts, "import_id": place}
    )


def check_spans(database: Database, spans: pd.DataFrame, findings: Findings) -> None:
    for first in range(0, len(spans), SERIES_PER_CHECK):
        _check(database, spans.iloc[first : first + SERIES_PER_CHECK], findings)


def _check(database: Database, spans: pd.DataFrame, findings: Findings) -> None:
    wider = spans.assign(since=spans["since"] - CONTEXT, until=spans["until"] + CONTEXT)
    limits = zip(spans["series"], epoch_seconds(spans["since"]), epoch_seconds(spans["until"]), strict=True)
    for (series, since, until), load in zip(limits, load_within(database, wider), strict=True):
        # A day more on each side: some faults show only once later readings have come.
        near = [f for f in load_findings(load) if f.until >= since - DAY and f.since <= until]
        findings.add(series, "load", near)
