"""Which parts a total has, and from when to when each counts."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from shlex import quote

import numpy as np
import pandas as pd

from models.clock import epoch_seconds
from models.reconciliation import sum_matrix
from models.types import Flags, Floats
from tasks.ingest.aftermath import EVER
from tasks.runtime.wording import some
from tasks.settings.families import Family
from tasks.settings.series import SeriesSettings
from tasks.store.database import Database

NOTABLE_PAST = timedelta(days=28)


def load_ends(database: Database, names: Iterable[str]) -> pd.DataFrame:
    """By series, the times (since, until) that its readings span, and its opening and closing values."""
    wanted = pd.DataFrame({"series": list(names)}, dtype="str")
    return database.query("load_ends", wanted=wanted).set_index("series")


def members(database: Database, totals: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """A row for each total and part. A likely rename has the `identity` of the part that it continues."""
    pairs = [(total, part) for total, parts in totals.items() for part in parts]
    found = database.query(
        "total_members", parts=pd.DataFrame(pairs, columns=["total", "series"], dtype="str")
    )
    former = dict(found.loc[found["former"].notna(), ["series", "former"]].to_numpy())
    identity = found["series"]
    for _ in former:
        identity = identity.replace(former)
    return found.drop(columns="former").assign(identity=identity)


def sums_in_force(
    database: Database, family: Family, times: pd.DatetimeIndex
) -> Iterator[tuple[Flags, Floats, Flags]]:
    """Stretches of `times`, each with the sums of the parts that count in it, and the head of each sum.

    A retired total has none.
    """
    parts = members(database, family.totals)
    parts = parts[~parts["spare"]]
    parts = parts.assign(until=parts[["until", "total_until"]].min(axis=1))
    edges = np.unique(epoch_seconds(pd.concat([parts["since"], parts["until"]]).dropna()))
    stretch = np.searchsorted(edges, epoch_seconds(times), side="right")
    for number, first in zip(*np.unique(stretch, return_index=True), strict=True):
        counting = parts[~(parts["since"] > times[first]) & ~(parts["until"] <= times[first])]
        totals = counting.groupby("total")["series"].agg(list).to_dict()
        heads = sum_matrix(family.names, totals) < 0
        yield stretch == number, sum_matrix(family.names, totals, family.subtracted), heads


def stored_parts(database: Database) -> dict[str, list[str]]:
    return database.query("total_parts_read").groupby("total")["series"].agg(list).to_dict()


def enrol(
    database: Database, total: SeriesSettings, stored: Collection[str], summed_before: bool
) -> tuple[datetime | None, list[str]]:
    """Bring the record of its parts in line with the settings. `stored` are the series that have load.

    Returns the time from which it has to be summed again, if any, and warnings.
    """
    found = total.all_series  # its parts are found in a source, and not named in sum_of
    wanted = [name for name in total.sum_of if not found or name in stored]
    rows = database.query("total_parts_read")
    rows = rows[rows["total"] == total.name]
    said = []
    if rows.empty:
        registered = set(database.query("series_registered")["series"])
        first = [name for name in wanted if not (found and summed_before) or name in registered]
        _add(database, total, dict.fromkeys(first))
        rows = pd.DataFrame({"series": first, "ended": False})
        said = [] if summed_before else _late_beginnings(database, total.name, first)
    dropped = sorted(set(rows.loc[~rows["ended"], "series"]) - set(wanted))
    if dropped:
        database.query("total_parts_drop", total=total.name, series=dropped)
    again = EVER if dropped else None
    if not (joining := set(wanted) - set(rows["series"])):
        return again, said
    ends = load_ends(database, [*joining, total.name])
    since = ends["since"].drop(total.name, errors="ignore")
    if since.empty or not found or total.name not in ends.index:
        _add(database, total, since.to_dict())
        return again or (since.min() if len(since) else None), []
    end = ends.at[total.name, "until"]
    _add(database, total, since.clip(lower=end).to_dict())
    renamed = set(members(database, {total.name: wanted}).query("series != identity")["series"])
    if not (earlier := sorted(set(since.index[since < end]) - renamed)):
        return again, []
    return again, [
        f"{total.name}: its new part {some(earlier)} counts from {end:%F %R} UTC, and has earlier readings. "
        f"To add those to the total's past, run `premonn resum {quote(total.name)}`"
    ]


def _late_beginnings(database: Database, total: str, names: list[str]) -> list[str]:
    """Whether a part was new or only unmetered before its first reading, a person must say."""
    since = load_ends(database, names)["since"].sort_values()
    if since.empty or (late := since[since > since.iloc[(len(since) - 1) // 2] + NOTABLE_PAST]).empty:
        return []
    return [
        f"{total}: begins only on {late.max():%F}, since it lacks {some(list(late.index))} before. If that "
        f"had no load until its first reading, run `premonn resum {quote(total)}` to keep the others' past"
    ]


def record_signs(database: Database, total: SeriesSettings) -> None:
    database.query("total_parts_sign", total=total.name, series=total.sum_of, subtracted=total.subtracted)


def _add(database: Database, total: SeriesSettings, since: dict[str, datetime | None]) -> None:
    rows = pd.DataFrame({"series": list(since), "since": pd.to_datetime(list(since.values()), utc=True)})
    database.append("total_parts", rows.assign(site=total.site, total=total.name))
