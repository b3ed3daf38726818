"""Cuts jobs into chunks of bounded size, and reads a chunk's inputs in one visit to the database."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeVar

from models.dayahead.forecaster import first_needed_day
from tasks.dayahead import inputs, store
from tasks.dayahead.planning import DAY, Job
from tasks.dayahead.work import Work
from tasks.store.database import Database

# Results take memory in proportion to a chunk's days, summed over its series.
MOST_DAYS = 250
# Several chunks for each worker keep all of them busy until the end.
CHUNKS_PER_WORKER = 4

T = TypeVar("T")


def batches(items: Sequence[T], size: int) -> Iterator[list[T]]:
    size = max(size, 1)
    return (list(items[at : at + size]) for at in range(0, len(items), size))


def cut(jobs: list[Job], workers: int, most: int) -> Iterator[list[Job]]:
    """Jobs in a chunk need the same days of data, so that no result depends on its neighbours."""
    alike = defaultdict(list)
    for job in sorted(jobs, key=lambda job: job.series.site):
        alike[job.first, job.last, job.series.warmup_days, _furthest(job)].append(job)
    share = -(-len(jobs) // (CHUNKS_PER_WORKER * workers)) if workers > 1 else len(jobs)
    for group in alike.values():
        yield from batches(group, min(most, share, MOST_DAYS // group[0].days))


def read(database: Database, jobs: list[Job]) -> list[Work]:
    chosen, job = {job.series.name: job.series for job in jobs}, jobs[0]
    span = first_needed_day(job.series, job.first), job.last + _furthest(job) * DAY
    data = inputs.many_series_data(database, list(chosen.values()), *span)
    states = store.encoded_states(database, list(chosen), job.label, job.first - DAY)
    return [Work(job, data[job.series.name], states.get(job.track)) for job in jobs]


def _furthest(job: Job) -> int:
    return max(lane.ahead for lane in job.series.lanes)
