"""Keeps the load of each series that is only the sum of others."""

from collections import Counter
from datetime import UTC, datetime
from graphlib import CycleError, TopologicalSorter
from hashlib import sha256

import pandas as pd

from models.clock import Readings
from models.errors import PremonnError
from tasks.ingest import store
from tasks.ingest.findings import Findings
from tasks.ingest.load import store_load
from tasks.ingest.pulls import Mark
from tasks.settings.series import SeriesSettings
from tasks.store.database import Database

EVER = datetime(1970, 1, 1, tzinfo=UTC)


def in_order(totals: list[SeriesSettings]) -> list[SeriesSettings]:
    """A total comes after the totals that it sums."""
    named = {total.name: total for total in totals}
    try:
        order = list(TopologicalSorter({total.name: total.sum_of for total in totals}).static_order())
    except CycleError as error:
        raise PremonnError(f"sum_of goes round in a circle, {' > '.join(error.args[1])}: break it") from None
    return [named[name] for name in order if name in named]


def refresh_total(
    database: Database, total: SeriesSettings, known: dict[str, SeriesSettings], findings: Findings
) -> Counter[str]:
    if unknown := [name for name in total.sum_of if name not in known]:
        raise PremonnError(f'sum_of names "{unknown[0]}", which is not a series: correct it')
    origins = store.stored_series(database)
    units = {origins[name].unit for name in total.sum_of if name in origins} - {""}
    if len(units) > 1:
        raise PremonnError(f"its parts are stored in {' and '.join(sorted(units))}: sum series of one unit")
    key, parts = (total.site, "total", total.name), sha256(repr(sorted(total.sum_of)).encode()).hexdigest()
    last = store.marks(database).get(key)
    after = last.until if last and last.fingerprint == parts else None
    sums = database.query("total_readings", parts=pd.DataFrame({"series": total.sum_of}), after=after or EVER)
    if sums.empty:
        if after is None:
            raise PremonnError("its parts have no interval in common: give each its load, at the same step")
        return Counter()
    store.set_marks(database, {key: Mark(parts, sums["recorded_at"].iloc[0])})
    return store_load(database, {total.name: [Readings.from_frame(sums)]}, findings)
