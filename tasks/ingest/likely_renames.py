"""Notices a new series that continues one that stopped."""

from collections.abc import Collection, Mapping
from shlex import quote

import pandas as pd

from tasks.ingest.parts import load_ends
from tasks.ingest.store import Origin
from tasks.runtime.wording import MOST_LISTED
from tasks.store.database import Database


def notice_renames(
    database: Database, origins: Mapping[str, Origin], delivered: Collection[str]
) -> list[str]:
    """Before new series are registered. Returns warnings, in every run until a pair is settled."""
    pairs, warnings = database.query("likely_renames_read"), []
    if len(pairs):
        warnings = [
            f"{row.series} and {row.former} have different readings after all, so their sums now count both"
            for row in database.query("likely_renames_review").itertuples()
        ]
    new = origins.keys() - {*database.query("series_registered")["series"], *pairs["series"]}
    if new and len(origins) > 1:
        database.append("likely_renames", _pairs(database, origins, new, delivered, set(pairs["former"])))
    for row in database.query("likely_renames_read").query("not settled").head(MOST_LISTED).itertuples():
        sign = "has the same readings as" if row.same_readings else "starts exactly at the end of"
        warnings.append(
            f"{row.series} {sign} {row.former}, which stopped at {row.since:%F %R} UTC: a likely rename, "
            f"so sums count them once. Run `premonn rename {quote(row.former)} {quote(row.series)}`, or "
            f"`premonn retire {quote(row.former)}` if it is none"
        )
    return warnings


def _pairs(
    database: Database,
    origins: Mapping[str, Origin],
    new: set[str],
    delivered: Collection[str],
    taken: set[str],
) -> pd.DataFrame:
    ends = load_ends(database, origins)
    fresh, until = ends[ends.index.isin(new)], ends["until"]

    def stopped_before(moment: pd.Timestamp) -> pd.Series:
        return ((until < moment) | ((until == moment) & ~ends.index.isin(delivered))) & ~ends.index.isin(
            taken
        )

    stopped, rows = ends[stopped_before(fresh["until"].max())], []
    if len(stopped):
        alike = database.query(
            "likely_renames_find", fresh=fresh.reset_index(), stopped=stopped.reset_index()
        )
        rows = [
            (name, former, True) for name, former in alike.to_numpy() if stopped_before(until[name])[former]
        ]
        sites = pd.Series({name: origin.site for name, origin in origins.items()}, name="site")
        meeting = pd.merge(
            fresh.join(sites).reset_index(names="name"),
            stopped.join(sites).reset_index(names="former"),
            left_on=["site", "since"],
            right_on=["site", "until"],
        )
        nearest_first = meeting.iloc[(meeting["opening_x"] - meeting["closing_y"]).abs().argsort()]
        rows += [(row.name, row.former, False) for row in nearest_first.itertuples()]
    found, seen = [], set[tuple[bool, str]]()
    for name, former, same in rows:
        if seen.isdisjoint(pair := [(True, name), (False, former)]):
            seen.update(pair)
            found.append((name, former, until[former], same, former))
    return pd.DataFrame(found, columns=["series", "former", "since", "same_readings", "spare"])
