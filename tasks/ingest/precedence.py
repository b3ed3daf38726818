"""Decides which reading counts when files disagree. A file's time has no say, since any copy changes it.

What a file has given before is not news, and revises nothing but the file's own later editions. Of news that
comes together, that of the file which is read last counts.
"""

import re
from collections.abc import Mapping
from math import inf
from pathlib import PurePath
from shlex import quote

import numpy as np
import pandas as pd

from tasks.ingest.tables import Table
from tasks.store.database import Database

# By site, channel and item: in which order the files' present contents came.
Arrivals = Mapping[tuple[str, str, str], int]

_CORRECTION = re.compile(r"revis|corre[cg]|korr|corrig|amend|(?<![a-z])(fix|final|valid)", re.IGNORECASE)


def arrivals(database: Database) -> Arrivals:
    return {(r.site, r.channel, r.item): r.arrival for r in database.query("editions_arrivals").itertuples()}


def reading_order(item: str, arrival: int | None) -> tuple[float, int, str, str]:
    """Known files as they came, then new ones by name, and last those that are named as corrections.

    >>> names = ["corrected.csv", "export (2).csv", "export (10).csv", "export.csv"]
    >>> sorted(names, key=lambda name: reading_order(name, None))
    ['export.csv', 'export (2).csv', 'export (10).csv', 'corrected.csv']
    """
    stem = str(PurePath(item).with_suffix("")).lower()
    return inf if arrival is None else arrival, signs_of_correction(item), natural(stem), item


def signs_of_correction(item: str) -> int:
    """How many of the file's name and folders call it a correction. A shared folder decides nothing.

    >>> signs_of_correction("final/export.csv"), signs_of_correction("final/corrected.csv")
    (1, 2)
    """
    return sum(bool(_CORRECTION.search(part)) for part in PurePath(item).parts)


def natural(text: str) -> str:
    """Sorts "zone 2" before "zone 10"."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), text)


def only_news(
    database: Database, table: Table, rows: pd.DataFrame, repeating: pd.DataFrame, forecasts: bool
) -> tuple[pd.DataFrame, list[str]]:
    """The rows of a merge without the old ones that would change something, and what to warn of.

    Those that are as stored stay, since they confirm it, but they no longer count.
    """
    key = [*table.line, "timestamp", *["issued_at"] * forecasts]
    batch = rows[[*key, "minutes", "value", "import_id"]].assign(place=np.arange(len(rows)))
    if table.has_issues and not forecasts:
        batch["issued_at"] = pd.Series(pd.NaT, batch.index, "datetime64[us, UTC]")
    found = table.query(database, "readings_old", batch=batch, repeating=repeating, forecasts=forecasts)
    goes_back = (found["differs"] & (found["holder"] == found["item"])).to_numpy(bool)
    old, needless = np.zeros((2, len(rows)), bool)
    old[found.loc[~goes_back, "place"]] = True
    needless[found.loc[~goes_back & ~found["is_harmless"], "place"]] = True
    counts = rows["counts"].to_numpy() & ~old
    if not rows["counts"].all():
        news = rows[~old].assign(place=np.flatnonzero(~old)).sort_values("counts", kind="stable")
        counts[news.drop_duplicates(key, keep="last")["place"]] = True
    return rows.assign(counts=counts)[~needless], _warnings(found[found["seen"] & found["differs"]])


def _warnings(repeated: pd.DataFrame) -> list[str]:
    said = []
    for (item, holder), count in repeated.fillna({"holder": ""}).groupby(["item", "holder"]).size().items():
        if holder == item:
            said.append(
                f"{item} has gone back to {count:,} readings that it gave before, and they count again. "
                f"If it is an old export, run `premonn undo {quote(item)}`"
            )
        else:
            cure = f". If those of {holder} are wrong, run `premonn undo {quote(holder)}`" * bool(holder)
            said.append(f"{item} is not new, so {count:,} readings keep their later values{cure}")
    return said


def disputes(database: Database, table: Table, numbers: list[int]) -> list[str]:
    """After a merge in which not every row counted."""
    found = table.query(
        database, "readings_disputed", numbers=pd.DataFrame({"import_id": numbers}, dtype=int)
    )
    if found.empty:
        return []
    loser, winner, count = found.iloc[0]
    more = f", and {len(found) - 1:,} more pairs of files likewise" * (len(found) > 1)
    return [
        f"{loser} and {winner} came together, and differ in {count:,} readings{more}. "
        f"Those of {winner} count: if they are the older ones, run `premonn undo {quote(winner)}`"
    ]
