"""Lets a series' MLflow runs follow its forecasts to another name or label."""

from typing import NamedTuple

from models.outlook.history import Kind
from tasks.dayahead.tracking.load_curves import EXPERIMENT, run_name
from tasks.outlook.scores import run_entry
from tasks.outlook.store import OutlookTrack
from tasks.store.database import Database
from tasks.tracking import outbox


class Run(NamedTuple):
    """`kind` is that of an outlook, and None for day-ahead forecasts."""

    series: str
    label: str
    kind: Kind | None = None

    def entry(self) -> outbox.Entry:
        if self.kind:
            return run_entry(OutlookTrack(self.series, self.label, self.kind))
        tags = {"series": self.series, "label": self.label}
        return outbox.Entry(EXPERIMENT, run_name(self.series, self.label), tags=tags)


def move_runs(database: Database, moves: dict[Run, Run]) -> None:
    outbox.hand_over(database, {old.entry().run: new.entry() for old, new in moves.items()})
