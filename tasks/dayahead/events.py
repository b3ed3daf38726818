"""Each series' events: its own, and its share in those of the series that it sums or is a part of."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from models.clock import local_moment
from models.dayahead.inputs.drivers import NOTICE_DAYS
from models.dayahead.inputs.events import NEVER, Event
from tasks.settings.series import SeriesSettings
from tasks.store.database import Database

# Shares are those of four weeks that every issue for the event's first day knows.
SHARE_SPAN = pd.Timedelta(days=NOTICE_DAYS + 28), pd.Timedelta(days=NOTICE_DAYS)


def events_by_series(database: Database, known: Mapping[str, SeriesSettings]) -> dict[str, list[Event]]:
    """An event without a series is for each of its site that is no sum of others there."""
    stored, found = database.query("events_read"), defaultdict(list)
    family = _Sums(database, known)
    for row in stored.itertuples():
        end = NEVER if pd.isna(row.until) else int(row.until.timestamp())
        event = Event(row.kind, int(row.since.timestamp()), end, row.share, row.amount, row.note)
        if pd.isna(row.series):
            sharing = set(stored.loc[stored["source"] == row.source, "site"])
            own = [name for name, each in known.items() if each.site == row.site]
            names = [name for name in own if not any(known[p].site in sharing for p in family.parts(name))]
        else:
            names = [row.series] if row.series in known else []
        for name, spread in family.spread(event, names):
            found[name].append(spread)
    for total in known.values():
        for part, day in total.left.items() if total.load is None else ():
            start = int(local_moment(day, total.timezone).timestamp())
            if (
                part in known
                and known[part].retired_on
                and (share := family.share([part], total.name, start))
            ):
                found[total.name].append(
                    Event("shift", start, share=-min(share, 0.99), note=f"{part} retired")
                )
    return found


class _Sums:
    def __init__(self, database: Database, known: Mapping[str, SeriesSettings]) -> None:
        self._database, self._known = database, known
        self._totals = [name for name, each in known.items() if each.sum_of]
        self._means: dict[int, dict[str, float]] = {}

    def parts(self, name: str) -> list[str]:
        """All that lie under it, at any depth."""
        found: dict[str, None] = {}
        waiting = [name]
        while waiting:
            for part in self._known[waiting.pop()].sum_of:
                if part in self._known and part not in found and part != name:
                    found[part] = None
                    waiting.append(part)
        return list(found)

    def spread(self, event: Event, names: list[str]) -> list[tuple[str, Event]]:
        """The event as it bears on the named series, on their parts, and on any total over some of those."""
        amounts = dict.fromkeys(names, event.amount)
        for name in names if event.kind != "exclude" else ():
            for part in self.parts(name):
                amounts[part] = event.amount and event.amount * self.share([part], name, event.start)
        found = [(name, replace(event, amount=amount)) for name, amount in amounts.items()]
        for total in self._totals:
            leaves = [part for part in self.parts(total) if not self._known[part].sum_of]
            hit = [part for part in leaves if part in amounts]
            if total in amounts or not (hit or set(names) & set(self.parts(total))):
                continue
            whole = len(hit) == len(leaves) or not event.share
            share = event.share * (1 if whole else self.share(hit, total, event.start))
            own = replace(event, share=share, amount=sum(amounts[part] for part in hit))
            # A shift of no stated size may be load that moved within the total, so it is measured there too.
            if own.share or own.amount or not (event.share or event.amount):
                found.append((total, own))
        return found

    def share(self, parts: list[str], total: str, moment: int) -> float:
        if moment not in self._means:
            since, until = (pd.Timestamp(moment, unit="s", tz="UTC") - back for back in SHARE_SPAN)
            rows = self._database.query("load_means", since=since, until=until)
            self._means[moment] = dict(zip(rows["series"], rows["mean"], strict=True))
        means = self._means[moment]
        if not means.get(total):
            return len(parts) / max(sum(not self._known[each].sum_of for each in self.parts(total)), 1)
        return sum(means.get(part, 0.0) for part in parts) / means[total]
