"""Withdraws what a file gave under reading options that have since been corrected.

A file that rolls on no longer holds its older readings, so only rows that it can still answer for go.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from models.clock import Readings
from tasks.ingest.deliveries import Delivery
from tasks.ingest.pulls import Marks, Pull
from tasks.ingest.tables import table_of
from tasks.settings.feeds import Feed
from tasks.store.database import Database
from tasks.store.inputs import load_within

# A wrong clock leaves rows up to this far outside the file's true span.
CLOCK_ERROR = pd.Timedelta(hours=14)
# With no more than this share of rows differing, they are ordinary revisions and not a misreading.
REVISED_SHARE = 0.1
# A misreading may give a few rows more than the file has, as at a clock change.
MOST_SURPLUS = 1.05


def was_read_otherwise(pull: Pull, delivery: Delivery, marks: Marks) -> bool:
    """A feed's earlier forecasts are left alone, since it cannot give them again."""
    before = marks.get((pull.block.site, pull.channel, delivery.item))
    if before is None or (isinstance(pull.source, Feed) and pull.forecasts):
        return False
    return not before.fingerprint.startswith(pull.reading)


@dataclass(frozen=True)
class Rereading:
    """A file with the `rows` that it gives now. `place` is that of its import."""

    pull: Pull
    item: str
    fingerprint: str
    rows: pd.DataFrame
    place: int

    def withdraw(self, database: Database, number: int, marks: Marks) -> tuple[pd.DataFrame, list[str]]:
        """Returns the spans of what went, and warnings."""
        pull, table = self.pull, table_of(self.pull.role)
        rows = self.rows if "issued_at" in self.rows else with_no_issue(self.rows)
        by_issue = bool(rows["issued_at"].notna().all())
        times = rows["issued_at" if by_issue else "timestamp"]
        files = {key[2]: mark for key, mark in marks.items() if key[:2] == (pull.block.site, pull.channel)}
        # A file's size and time. A feed has none, and no fingerprint ends in a blank.
        version = " " + self.fingerprint.partition(" ")[2]
        unchanged = files[self.item].fingerprint.endswith(version)
        copies = database.query("editions_copies", item=self.item)
        owned = table.query(
            database,
            "readings_owned",
            fresh=rows,
            site=pull.block.site,
            channel=pull.channel,
            item=self.item,
            copies=copies,
            version=version,
            unchanged=unchanged,
            since=times.min(),
            until=times.max(),
            sole=len(files) == 1,
            by_issue=by_issue,
            forecasts=pull.forecasts,
        )
        goes = _misread(owned, times, len(files) == 1, unchanged)
        if pull.forecasts and not by_issue:
            goes &= owned["newest"] & unchanged  # the other vintages are those of earlier editions
        if unchanged and len(copies) and (by_issue or not pull.forecasts):
            copies = copies.assign(withdrawn_by=number, reading=pull.reading)
            table.query(database, "revisions_withdraw", copies=copies, fresh=rows)
        misread = owned.loc[goes, ["place"]].assign(withdrawn_by=number)
        spans = table.query(database, "readings_withdraw", misread=misread)
        if spans.empty:
            return spans, []
        name = f"{pull.block.name}: {pull.name_of(self.item)}"
        warnings = [
            f"{name} is read with other settings: {len(misread):,} values that it gave before were "
            "withdrawn, and models will learn again"
        ]
        if kept := (owned["stale"] & ~goes & (~owned["unknown"] | (len(files) == 1))).sum():
            warnings.append(
                f"{name} no longer holds {kept:,} values that it gave, so they stay as they were read. "
                "Supply them again, or see `premonn imports` and run `premonn undo NUMBER`"
            )
        return spans, warnings


def with_no_issue(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(issued_at=pd.Series(pd.NaT, rows.index, "datetime64[us, UTC]"))


def _misread(owned: pd.DataFrame, times: pd.Series, sole: bool, unchanged: bool) -> pd.Series:
    """Which of the rows in `owned` go. Those of `unknown` origin are the file's if it is the `sole` one."""
    early, late = times.min() - owned["at"], owned["at"] - times.max()
    sides = [(owned["named"] & (gap > pd.Timedelta(0)), gap) for gap in (early, late)]
    inside = owned["named"] & ~sides[0][0] & ~sides[1][0]
    differs = not inside.any() or owned["stale"][inside].mean() > REVISED_SHARE
    answered = owned["this_version"] | (inside & (~owned["unknown"] | sole | differs))
    if differs:
        answered |= sole and unchanged and len(owned) <= MOST_SURPLUS * len(times)
        for outside, gap in sides:
            answered |= outside & (gap[outside].max() <= CLOCK_ERROR)
    return owned["stale"] & answered


def stored_as_written(database: Database, loads: dict[str, Readings], frame: pd.DataFrame) -> list[str]:
    """The series whose stored numbers are these, unconverted: only the name of their unit was wrong."""
    times = frame["timestamp"]
    spans = pd.DataFrame(
        {"series": list(loads), "since": times.min() - CLOCK_ERROR, "until": times.max() + CLOCK_ERROR}
    )
    found = []
    for (name, load), stored in zip(loads.items(), load_within(database, spans), strict=True):
        numbers = stored.value[stored.value != 0]
        if len(numbers) and np.isin(numbers, load.value).mean() > 0.5:
            found.append(name)
    return found
