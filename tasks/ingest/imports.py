"""Records which file or answer brought each row, so that it can be taken back."""

from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from tasks.ingest.deliveries import Delivery
from tasks.ingest.precedence import disputes, only_news, signs_of_correction
from tasks.ingest.pulls import Mark, Marks, Pull
from tasks.ingest.tables import Table
from tasks.settings.feeds import Feed
from tasks.store.database import Database


def undone_key(site: str, channel: str, item: str) -> tuple[str, str, str]:
    """That of the mark which holds the digest of a file's readings while they are undone."""
    return site, f"undone {channel}", item


def undone_marks(site: str, channel: str, item: str, digest: str, undone: bool = True) -> Marks:
    """The file's own mark, and the one by which the same readings are known under any other name."""
    return {undone_key(site, channel, each): Mark(digest * undone) for each in (item, digest)}


def is_undone(pull: Pull, delivery: Delivery, marks: Marks) -> bool:
    """By its readings, since a copy or a touch changes a file's time."""
    names = [delivery.item, *[delivery.digest] * (not isinstance(pull.source, Feed))]
    return any(
        marks.get(undone_key(pull.block.site, pull.channel, n)) == Mark(delivery.digest) for n in names
    )


def record_of(pull: Pull, delivery: Delivery, now: datetime | None) -> dict[str, Any]:
    """Its row in the table `imports`, but for the number and the counts."""
    times = delivery.frame["timestamp"]
    return {
        "imported_at": now,
        "site": pull.block.site,
        "channel": pull.channel,
        "item": delivery.item,
        "name": pull.name_of(delivery.item),
        "fingerprint": delivery.mark.fingerprint,
        "digest": delivery.digest,
        "since": times.min(),
        "until": times.max(),
    }


def add_imports(database: Database, records: pd.DataFrame) -> list[int]:
    """Returns their numbers."""
    numbers = database.query("imports_last")["import_id"][0] + 1 + np.arange(len(records))
    database.append("imports", records.assign(import_id=numbers))
    return numbers.tolist()


class Imports:
    """Those of one batch. Each is known by its place until a transaction gives it its number."""

    def __init__(self, warnings: list[str]) -> None:
        self._records: list[dict[str, Any]] = []
        self._read_before: list[int] = []
        self._warnings = warnings
        self.numbers: list[int] = []
        self._repeating = pd.DataFrame()

    def add(self, record: dict[str, Any], read_before: bool) -> int:
        self._read_before += [len(self._records)] * read_before
        self._records.append(record)
        return len(self._records) - 1

    def open(self, database: Database) -> None:
        if waiting := self._records[len(self.numbers) :]:
            self.numbers += add_imports(database, pd.DataFrame(waiting))
            self._repeating = database.query("imports_repeating", numbers=self._numbers())

    def _numbers(self) -> pd.DataFrame:
        items = [each["item"] for each in self._records[: len(self.numbers)]]
        return pd.DataFrame({"import_id": self.numbers, "corrects": map(signs_of_correction, items)})

    def merge(
        self, database: Database, table: Table, query: str, rows: pd.DataFrame, forecasts: bool = False
    ) -> pd.DataFrame:
        """Merge the numbered rows that are news."""
        clashes = not rows["counts"].all()
        if rows["import_id"].isin(self._repeating["import_id"]).any():
            rows, warnings = only_news(database, table, rows, self._repeating, forecasts)
            self._warnings += warnings
        merged = merge(database, table, query, rows)
        if clashes and not forecasts and merged["readings"].sum() < len(rows):
            misread = set(self._repeating.query("misread")["import_id"])
            self._warnings += disputes(
                database, table, [each for each in self.numbers if each not in misread]
            )
        return merged

    def numbered(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(import_id=np.array(self.numbers, np.int32)[rows["import_id"]])

    def warn_of_blanks(self, database: Database, table: Table) -> None:
        """After a merge that had all the rows of its series or sites."""
        if not self._read_before:
            return
        again = pd.DataFrame({"import_id": np.array(self.numbers)[self._read_before]})
        for row in table.query(database, "readings_blanked", again=again).itertuples():
            self._warnings.append(
                f"{row.name} no longer has {row.readings:,} readings that it gave before. They stay stored: "
                f"if they were wrong, run `premonn undo {' '.join(map(str, row.imports))}`"
            )

    def close(self, database: Database) -> None:
        """Only what changed something stays on record."""
        if self.numbers:
            database.query("editions_add", numbers=self._numbers())
            database.query("imports_drop_idle", numbers=self._numbers())


def merge(database: Database, table: Table, query: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Run one of the merges, and credit each row to its import."""
    merged = database.query(query, batch=rows)
    database.query("imports_count")
    if merged["readings"].sum() < len(rows):
        table.query(database, "readings_repeat")
    return merged
