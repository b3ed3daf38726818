"""Cuts jobs into chunks of bounded size, and reads a chunk's inputs in one visit to the database."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from datetime import date
from itertools import groupby
from typing import TypeVar

import pandas as pd

from models.dayahead.forecaster import first_needed_day
from models.dayahead.inputs.events import Event
from tasks.dayahead import store
from tasks.dayahead.kept_readings import KeptReadings
from tasks.dayahead.planning import DAY, Job
from tasks.dayahead.work import Work
from tasks.store.database import Database
from tasks.store.inputs import load_within, ratings_by_series
from tasks.store.packed_readings import Packed
from tasks.store.series_data import ReadLoad, many_series_data, spans_of, without_readings

# Results take memory in proportion to a chunk's days, summed over its series.
MOST_DAYS = 250
# Several chunks for each worker keep all of them busy until the end.
CHUNKS_PER_WORKER = 4
CHUNKS_PER_VISIT = 8

T = TypeVar("T")


def batches(items: Sequence[T], size: int) -> Iterator[list[T]]:
    size = max(size, 1)
    return (list(items[at : at + size]) for at in range(0, len(items), size))


def cut(jobs: list[Job], workers: int, most: int) -> Iterator[list[Job]]:
    """Jobs in a chunk need the same days of data, so that no result depends on its neighbours."""
    alike = defaultdict(list)
    for job in sorted(jobs, key=lambda job: (job.series.site, job.lane.name)):
        alike[job.begin, job.first, job.last, _span(job)].append(job)
    share = -(-len(jobs) // (CHUNKS_PER_WORKER * workers)) if workers > 1 else len(jobs)
    for group in alike.values():
        yield from batches(group, min(most, share, MOST_DAYS // group[0].days_computed))


def visits(chunks: Iterable[list[Job]]) -> Iterator[list[list[Job]]]:
    """The chunks that are read together."""
    for _, alike in groupby(chunks, key=lambda chunk: (chunk[0].begin, _span(chunk[0]))):
        yield from batches(list(alike), CHUNKS_PER_VISIT)


def read(
    database: Database,
    jobs: list[Job],
    events: Mapping[str, list[Event]] | None = None,
    read_load: ReadLoad = load_within,
    kept: tuple[KeptReadings, KeptReadings] | None = None,
) -> list[Work]:
    """With the `kept` load and weather, readings stay packed until a worker needs them."""
    chosen, job = list({job.series.name: job.series for job in jobs}.values()), jobs[0]
    packed: dict[str, tuple[Packed, Packed]] = {}
    if kept:
        data, (spans, sites) = (
            without_readings(database, chosen, *_span(job), events),
            spans_of(chosen, *_span(job)),
        )
        weather = dict(zip(sites["site"], kept[1].within(database, sites), strict=True))
        loads = zip(chosen, kept[0].within(database, spans), strict=True)
        packed = {series.name: (load, weather[series.site]) for series, load in loads}
    else:
        data = many_series_data(database, chosen, *_span(job), events, read_load)
    states = store.stored_states(database, list(data), job.label, job.begin - DAY)
    ratings = ratings_by_series(database, chosen, job.first, _span(job)[1])
    live = _issued_live(database, [job for job in jobs if job.since])
    return [
        Work(
            job,
            replace(data[job.series.name], without_hindsight=live.get(job.track, frozenset())),
            None if job.afresh else states.get(job.track),
            ratings=ratings[job.series.name],
            packed=packed.get(job.series.name),
        )
        for job in jobs
    ]


def _issued_live(database: Database, jobs: list[Job]) -> dict[store.Track, frozenset[date]]:
    """Days that are learned again must know no more of their weather than they did, or bands would narrow."""
    if not jobs:
        return {}
    tracks = pd.DataFrame([asdict(job.track) | {"since": job.since, "until": job.first} for job in jobs])
    days = database.query("days_without_hindsight", tracks=tracks).groupby(["series", "lane"])["target_day"]
    return {store.Track(name, jobs[0].label, lane): frozenset(own.dt.date) for (name, lane), own in days}


def _span(job: Job) -> tuple[date, date]:
    return first_needed_day(job.series, job.begin), job.last + max(
        lane.ahead for lane in job.series.lanes
    ) * DAY
