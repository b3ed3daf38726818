"""Hands each young series that has no state what the older ones of its block have taught."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from functools import cached_property

import pandas as pd

from models.dayahead.elders import beginning, elders_at, first_taught_day, fit_pooled, period_of
from models.dayahead.inputs.data import PooledTrees
from models.dayahead.inputs.events import Event
from tasks.compute.chunk import cause_of
from tasks.dayahead.work import Work
from tasks.ingest.workspace import Workspace
from tasks.settings.series import SeriesSettings
from tasks.store.database import reading
from tasks.store.series_data import many_series_data


class Elders:
    """Trees are fitted once for all the series of a block that began in one period and have like lanes."""

    def __init__(
        self, workspace: Workspace, events: Mapping[str, list[Event]], warn: Callable[[str], None]
    ) -> None:
        self._workspace, self._events, self._warn = workspace, events, warn
        self._fitted: dict[tuple, PooledTrees | None] = {}

    def teach(self, work: Work) -> Work:
        series = work.job.series
        if work.state is not None or not series.learns_from_elders or not len((load := work.load()).start):
            return work
        if not (start := period_of(beginning(load, series.timezone), work.job.begin)):
            return work
        clock = series.timezone, series.week, series.step_minutes, series.delay_minutes, *series.lanes
        if (key := (series.site, start, *clock)) not in self._fitted:
            self._fitted[key] = self._fit(series, start)
        return replace(work, data=replace(work.data, pooled=self._fitted[key]))

    def _fit(self, young: SeriesSettings, start: date) -> PooledTrees | None:
        known = self._workspace.settings.series
        beginnings = {
            name: first.tz_convert(young.timezone).date()
            for name, first in self._first_readings.items()
            if name in known and (known[name].site, known[name].timezone) == (young.site, young.timezone)
        }
        if not (elders := [known[name] for name in elders_at(start, beginnings)]):
            return None
        with reading(self._workspace.database) as database:
            data = many_series_data(database, elders, first_taught_day(start), start, self._events)
        try:
            return fit_pooled(young, start, data.values())
        except Exception as error:
            # This runs in the flow, where an error would stop every series.
            self._warn(f"{young.site}: its young series go without the older ones' help: {cause_of(error)}")
            return None

    @cached_property
    def _first_readings(self) -> dict[str, pd.Timestamp]:
        with reading(self._workspace.database) as database:
            return database.query("first_readings_read").set_index("series")["first"].to_dict()
