"""One outlook as work for a worker, with all that it reads."""

from dataclasses import dataclass
from datetime import date, datetime

import pandas as pd
from threadpoolctl import threadpool_limits

from models.errors import PremonnError
from models.outlook.engine import Outlook, Outlooker, Trials
from models.outlook.history import Past
from models.outlook.settings import KindSettings
from tasks.outlook import store
from tasks.outlook.inputs import chosen_origin, read_past, with_todays_forecast
from tasks.outlook.risk import capacity_chances
from tasks.outlook.store import OutlookTrack
from tasks.settings.series import SeriesSettings
from tasks.settings.workspace import WorkspaceFolder
from tasks.store.database import reading


@dataclass
class Done:
    """A new `outlook`, or new `chances` of passing a changed capacity for one that stands, or neither."""

    track: OutlookTrack
    origin: pd.Period
    past: Past
    capacity: float | None
    trials: Trials
    outlook: Outlook | None = None
    chances: pd.DataFrame | None = None
    refusal: PremonnError | None = None


@dataclass(frozen=True)
class Work:
    start: Done
    settings: KindSettings
    issued: pd.DataFrame

    @property
    def series(self) -> str:
        return self.start.track.series

    def run(self) -> Done:
        done = self.start
        try:
            with threadpool_limits(1):
                if self.issued.empty:
                    outlooker = Outlooker(done.past, self.settings, done.trials)
                    done.outlook, done.trials = outlooker.issue(done.origin), outlooker.trials
                elif done.capacity is not None and (self.issued["capacity"] != done.capacity).any():
                    past = done.past.until(done.origin, self.settings.history_years)
                    done.chances = capacity_chances(self.issued, past, done.capacity)
        except PremonnError as error:
            done.refusal = error
        return done


def read_work(
    workspace: WorkspaceFolder, series: SeriesSettings, track: OutlookTrack, day: date | None, now: datetime
) -> Work:
    outlook = workspace.declared.outlook
    settings, capacity = outlook.of(track.kind), outlook.peaks.capacity_of(series.name)
    with reading(workspace.database) as database:
        origin = chosen_origin(database, series, track.kind, day, now)
        past = with_todays_forecast(read_past(database, series, track.kind), origin, series.timezone, now)
        trials, issued = (
            store.read_trials(database, track, settings),
            store.read_outlook(database, track, origin),
        )
    return Work(
        Done(track, origin, past, capacity if track.kind == "peaks" else None, trials), settings, issued
    )
