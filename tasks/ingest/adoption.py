"""Gives a file that was read before imports were recorded its imports, by matching its readings."""

from pathlib import Path

from tasks.ingest import store
from tasks.ingest.aliases import Aliases
from tasks.ingest.batch import Batch
from tasks.ingest.deliveries import read_file
from tasks.ingest.findings import Findings
from tasks.ingest.imports import add_imports, record_of
from tasks.ingest.misread import with_no_issue
from tasks.ingest.pulls import Pull
from tasks.ingest.tables import table_of
from tasks.ingest.weather_units import WeatherUnits
from tasks.store.database import Database


def adopt(database: Database, root: Path, aliases: Aliases, pull: Pull, item: str) -> None:
    """One import for each time at which its load was stored. Weather has no such time, and makes one."""
    delivery, table = read_file(root, pull, item), table_of(pull.role)
    batch = Batch(store.stored_series(database), Findings())
    batch.weather_units = WeatherUnits(database)
    rows = batch.as_stored(pull, delivery if pull.series else aliases.renamed(pull.block.site, delivery))
    rows = rows if "issued_at" in rows else with_no_issue(rows)
    found = table.query(database, "readings_unowned", fresh=rows, forecasts=pull.forecasts)
    if found.empty:
        return
    times = found.groupby("recorded_at", dropna=False)["timestamp"]
    records = times.agg(since="min", until="max", stored="size").reset_index(names="imported_at")
    shared = {name: value for name, value in record_of(pull, delivery, None).items() if name not in records}
    records = records.assign(**shared)
    records.loc[records.index[:-1], ["fingerprint", "digest"]] = ""  # earlier editions of the file
    numbers = add_imports(database, records)
    table.query(database, "readings_adopt", found=found.assign(import_id=times.ngroup() + numbers[0]))
    # Nobody knows which of these rows the source's other files gave too, so they get to say so.
    database.query("marks_reread", site=pull.block.site, channel=pull.channel)
