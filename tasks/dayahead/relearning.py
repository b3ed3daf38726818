"""A state is only a cache. Where one is missing, the days that were issued before are learned again."""

from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta

from tasks.dayahead.planning import DAY, IssuedRuns, Job
from tasks.dayahead.store import Track
from tasks.settings.labels import PRODUCTION
from tasks.store.database import Database

# Posteriors, bands and fits have long forgotten what lies further back.
LONGEST_REPLAY = timedelta(days=730)


def state_days(database: Database, label: str) -> dict[Track, list[date]]:
    days = defaultdict(list)
    for series, lane, day in database.query("checkpoints_list", label=label).itertuples(index=False):
        days[Track(series, label, lane)].append(day.date())
    return days


def from_their_states(database: Database, jobs: list[Job], runs: IssuedRuns, label: str) -> list[Job]:
    """Each job goes on from the newest state before it, or else from where its unbroken run of days began."""
    stored = state_days(database, label)
    rows = database.query("learning_starts_read").itertuples() if label == PRODUCTION else ()
    starts = {row.series: row.day.date() for row in rows}

    def placed(job: Job) -> Job:
        began = next(
            (first for first, last in runs.get(job.track, []) if first < job.first <= last + DAY), job.first
        )
        days = [began, job.first - LONGEST_REPLAY, starts.get(job.series.name, began)]
        since = max(day for day in (*days, *(each + DAY for each in stored[job.track])) if day <= job.first)
        return replace(job, since=since) if since < job.first else job

    return [placed(job) for job in jobs]
