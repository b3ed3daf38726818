"""Stores what was issued together with the state that it left, and selects it again."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd

from models.combiner import QUANTILE_NAMES
from models.dayahead.results.issued import Issued
from models.dayahead.risk.distribution import quantile_levels
from models.types import State
from tasks.dayahead import states
from tasks.dayahead.risk.assessing import assessed
from tasks.settings.labels import PRODUCTION
from tasks.store import plain_data, schema
from tasks.store.database import Database

Days = tuple[date, date]
DAY = timedelta(days=1)
# Production keeps the states of two days that lie this far apart, to learn again from when data is corrected.
ANCHOR_DAYS = 14


@dataclass(frozen=True)
class Track:
    """A sequence of daily issues that share one state."""

    series: str
    label: str
    lane: str


@dataclass(frozen=True)
class Selection:
    """Stored forecasts by their run days, both ends included."""

    series: list[str]
    first: date = date.min
    last: date = date.max
    label: str = PRODUCTION

    def read(self, database: Database, query: str) -> pd.DataFrame:
        return database.query(query, **asdict(self))


@dataclass(frozen=True)
class Computed:
    """A track's new `days`, and the encoded state they left. `answered` if readings exist for them.

    A revision leaves no state.
    """

    track: Track
    days: Days
    issued: Issued
    state: bytes
    answered: bool
    restarted: bool = False
    rebuilt: str | None = None  # what had changed, if the state no longer followed from it
    solutions: bytes | None = None  # if they are new
    begin: date | None = None  # the first day that was learned
    earlier_states: Mapping[date, bytes] = field(default_factory=dict)
    changed: str | None = None  # what had outdated the newest state
    made_do: bool = False  # whether it went on from that state all the same
    # What is to be carried over to the next night, of the series and of its site's weather.
    carried: bytes | None = None
    carried_weather: bytes | None = None


def issued_runs(database: Database, names: list[str], label: str) -> dict[Track, list[Days]]:
    """Each track's unbroken runs of computed days, oldest first."""
    found = database.query("issued_runs", chosen=pd.DataFrame({"series": names}, dtype="str"), label=label)
    runs = defaultdict(list)
    for series, lane, first, last in found.itertuples(index=False):
        runs[Track(series, label, lane)].append((first.date(), last.date()))
    return runs


def encoded_states(database: Database, names: list[str], label: str, day: date) -> dict[Track, bytes]:
    return {
        track: states.expanded(each) for track, each in stored_states(database, names, label, day).items()
    }


def stored_states(database: Database, names: list[str], label: str, day: date) -> dict[Track, bytes]:
    """The states that `day` left, for the tracks that have kept it. They may be compressed."""
    found = database.query("checkpoint_read", series=names, label=label, day=day)
    tracks = (Track(row.series, label, row.lane) for row in found.itertuples())
    return dict(zip(tracks, states.as_stored(database, found), strict=True))


def checkpoint(database: Database, track: Track, day: date) -> State | None:
    stored = encoded_states(database, [track.series], track.label, day).get(track)
    return plain_data.decode(stored) if stored else None


def save(database: Database, batch: Sequence[Computed], held: Collection[str] = ()) -> None:
    """Store a batch in the caller's transaction. The `held` series wait for reconciliation."""
    save_forecasts(database, batch, held)
    save_states(database, batch)


def save_forecasts(database: Database, batch: Sequence[Computed], held: Collection[str] = ()) -> None:
    waiting = [each for each in batch if each.track.series in held]
    final = [each for each in batch if each.track.series not in held]
    _add_quantile_columns(database, {name for each in batch for name in each.issued.forecasts.columns})
    if final:
        issues, intervals = assessed(_keyed(final, "issues"), _keyed(final, "forecasts"))
        database.append("issues", issues)
        database.append("issued_intervals", intervals)
    for table, members, part in (
        ("held_issues", waiting, "issues"),
        ("held_intervals", waiting, "forecasts"),
        ("predictions", batch, "predictions"),
        ("issued_weather", batch, "weather"),
    ):
        if members := [each for each in members if len(getattr(each.issued, part))]:
            database.append(table, _keyed(members, part))
    if answered := [each for each in final if each.answered]:
        times = _keyed(answered, "forecasts", ["timestamp"])
        fill_actuals(database, times)


def _add_quantile_columns(database: Database, columns: set[str]) -> None:
    if more := quantile_levels(columns).keys() - QUANTILE_NAMES:
        for name in sorted(more := more - set(database.query("quantile_columns")["column_name"])):
            database.query_about("quantile_column_add", {"name": name})
        if more:
            schema.recreate_views(database.connection)


def kept_days(label: str, last: date) -> list[date]:
    """The days whose states are kept. That of the day before the `last` lets it be issued again at once."""
    anchor = last - last.toordinal() % ANCHOR_DAYS * DAY
    return sorted({last, last - DAY, anchor, anchor - ANCHOR_DAYS * DAY}) if label == PRODUCTION else [last]


def save_states(database: Database, batch: Sequence[Computed]) -> None:
    """They replace those of the days that were learned, and those that are no longer kept."""
    if not (batch := [each for each in batch if each.state]):
        return
    stale = [
        asdict(each.track)
        | {"since": begin - 2 * ANCHOR_DAYS * DAY, "until": last}
        | {"kept": [str(day) for day in (date.min, *kept_days(each.track.label, last)) if day < begin]}
        for each in batch
        for begin, last in [(each.begin or each.days[0], each.days[1])]
    ]
    dropped = database.query("checkpoint_drop", stale=pd.DataFrame(stale))["state_id"].dropna()
    if len(dropped):
        states.sweep(database, int(dropped.min()), int(dropped.max()))
    new = [
        (asdict(each.track) | {"day": day}, state)
        for each in batch
        for day, state in [*each.earlier_states.items(), (each.days[1], each.state)]
    ]
    keys, stored = pd.DataFrame([key for key, _ in new]), states.put(database, [state for _, state in new])
    database.append("checkpoints", keys.join(stored).assign(made_at=datetime.now(UTC)))


def fill_actuals(database: Database, intervals: pd.DataFrame) -> None:
    """Give new intervals (series, timestamp) the readings that arrived before them."""
    spans = intervals.groupby("series", as_index=False)["timestamp"].agg(since="min", until="max")
    database.query("actuals_refresh", spans=spans.assign(until=spans["until"] + pd.Timedelta(hours=1)))


def _keyed(batch: Sequence[Computed], part: str, columns: list[str] | slice = slice(None)) -> pd.DataFrame:
    """One of the tables of `Issued` for the whole batch, with each row's track."""
    tables = [getattr(each.issued, part).loc[:, columns] for each in batch]
    keys = pd.DataFrame([asdict(each.track) for each in batch], dtype="category")
    owner = np.repeat(np.arange(len(batch)), [len(table) for table in tables])
    return pd.concat([keys.iloc[owner].reset_index(drop=True), pd.concat(tables, ignore_index=True)], axis=1)
