"""Gives jobs to the workers, with their inputs, and hands their results back in batches."""

from collections.abc import Iterator
from dataclasses import replace
from time import monotonic

from tasks.compute.chunk import Failed
from tasks.compute.workers import Workers
from tasks.dayahead import chunking
from tasks.dayahead.elders import Elders
from tasks.dayahead.kept_readings import KeptReadings
from tasks.dayahead.kept_work import KeptWork, weather_key
from tasks.dayahead.planning import Job
from tasks.dayahead.relearning import Outdated, from_earlier_states
from tasks.dayahead.store import Computed, Track
from tasks.dayahead.work import Work
from tasks.ingest.workspace import Workspace
from tasks.store.database import reading
from tasks.store.events import events_by_series
from tasks.store.inputs import load_within

# Each commit has its price, and a run that is killed loses what came since the last.
SECONDS_BETWEEN_COMMITS = 20


def computed(workspace: Workspace, workers: Workers, jobs: list[Job]) -> Iterator[list[Computed | Failed]]:
    """A job whose state turns out to be outdated is run again from an earlier one."""
    while jobs:
        outdated: list[Outdated] = []
        yield from _batches(workspace, workers, jobs, outdated)
        if not outdated:
            return
        with reading(workspace.database) as database:
            jobs = from_earlier_states(database, outdated)


def _batches(
    workspace: Workspace, workers: Workers, jobs: list[Job], outdated: list[Outdated]
) -> Iterator[list[Computed | Failed]]:
    batch: list[Computed | Failed] = []
    chunks, days, began = 0, 0, monotonic()
    files: dict[Track, KeptWork] = {}
    for results in workers.run(_chunks(workspace, workers, jobs, files)):
        for result in results:
            if isinstance(result, Outdated):
                outdated.append(result)
                continue
            if isinstance(result, Computed):
                days += len(result.issued.issues)
                result = files[result.track].taken_from(result)
            batch.append(result)
        chunks += 1
        full = chunks >= chunking.CHUNKS_PER_VISIT or days >= chunking.MOST_DAYS
        if batch and (full or monotonic() - began > SECONDS_BETWEEN_COMMITS):
            yield batch
            batch, chunks, days, began = [], 0, 0, monotonic()
    if batch:
        yield batch


def _chunks(
    workspace: Workspace, workers: Workers, jobs: list[Job], files: dict[Track, KeptWork]
) -> Iterator[list[Work]]:
    with reading(workspace.database) as database:
        events = events_by_series(database, workspace.settings.series)
        load = KeptReadings(workspace.root, database, "load", [job.series.name for job in jobs])
        weather = KeptReadings(workspace.root, database, "weather", [job.series.site for job in jobs])
    elders, bringers = Elders(workspace, events, workers.warn), dict[tuple, Track]()
    for visit in chunking.visits(chunking.cut(jobs, workers.size, workspace.declared.compute.chunk_series)):
        with reading(workspace.database) as database:
            work = chunking.read(
                database, [job for chunk in visit for job in chunk], events, load_within, (load, weather)
            )
        for chunk in visit:
            own, work = work[: len(chunk)], work[len(chunk) :]
            own = [_with_files(workspace, elders.teach(each), files, bringers) for each in own]
            # Those that see the same weather follow each other, so that it is worked out once.
            own.sort(key=lambda each: repr(files[each.job.track].weather))
            yield own if workers.are_local else [each.with_contents() for each in own]


def _with_files(
    workspace: Workspace, work: Work, files: dict[Track, KeptWork], bringers: dict[tuple, Track]
) -> Work:
    job, track = work.job, work.job.track
    key = weather_key(job.series, job.label, job.lane, work.packed[0].first_start() if work.packed else None)
    files[track] = KeptWork(workspace.root, track, key, bringers.setdefault(key, track) == track)
    return replace(work, files=files[track])
