"""Cuts jobs into chunks of bounded size, and reads a chunk's inputs in one visit to the database."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from itertools import groupby
from typing import TypeVar

from models.dayahead.forecaster import first_needed_day
from models.dayahead.inputs.events import Event
from tasks.dayahead import inputs, store
from tasks.dayahead.planning import DAY, Job
from tasks.dayahead.work import Work
from tasks.store.database import Database
from tasks.store.inputs import load_within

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
    read_load: inputs.ReadLoad = load_within,
) -> list[Work]:
    chosen, job = {job.series.name: job.series for job in jobs}, jobs[0]
    data = inputs.many_series_data(database, list(chosen.values()), *_span(job), events, read_load)
    states = store.encoded_states(database, list(chosen), job.label, job.begin - DAY)
    return [Work(job, data[job.series.name], states.get(job.track)) for job in jobs]


def _span(job: Job) -> tuple[date, date]:
    return first_needed_day(job.series, job.begin), job.last + max(
        lane.ahead for lane in job.series.lanes
    ) * DAY
