"""A state is only a cache. Where one is missing or outdated, the days issued before are learned again."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date, timedelta

from tasks.dayahead import store
from tasks.dayahead.planning import DAY, IssuedRuns, Job
from tasks.dayahead.store import Track
from tasks.settings.labels import PRODUCTION
from tasks.store.database import Database

# Posteriors, bands and fits have long forgotten what lies further back.
LONGEST_REPLAY = timedelta(days=730)
# A run learns no more days than this again, over all its series, so that the forecasts still come in time.
MOST_DAYS_AGAIN = 50_000


@dataclass(frozen=True)
class Outdated:
    """The state that a job began with has not learned from today's data: `what` has changed from `day` on."""

    job: Job
    what: str
    day: date


def state_days(database: Database, label: str) -> dict[Track, list[date]]:
    days = defaultdict(list)
    for series, lane, day in database.query("checkpoints_list", label=label).itertuples(index=False):
        days[Track(series, label, lane)].append(day.date())
    return days


def from_their_states(database: Database, jobs: list[Job], runs: IssuedRuns, label: str) -> list[Job]:
    """Each job goes on from the newest state before it, or else from where its unbroken run of days began."""
    stored, earliest = state_days(database, label), _Earliest(database, runs, label)
    return [_placed(job, earliest.of(job), stored[job.track]) for job in jobs]


def from_earlier_states(database: Database, outdated: list[Outdated]) -> list[Job]:
    """The jobs again, from before their change. Those that would take too long go on as they are."""
    label, names = outdated[0].job.label, [each.job.series.name for each in outdated]
    stored = state_days(database, label)
    earliest = _Earliest(database, store.issued_runs(database, names, label), label)

    def earlier(each: Outdated) -> Job:
        job, start = replace(each.job, changed=each.what), earliest.of(each.job)
        days = [day for day in stored[job.track] if start - DAY <= day <= min(each.day, job.begin - 2 * DAY)]
        return replace(_placed(job, start, days), afresh=not days)

    jobs, days_left = [], MOST_DAYS_AGAIN
    for each, job in sorted(((each, earlier(each)) for each in outdated), key=lambda e: e[1].days_computed):
        days_left -= job.days_computed - job.days
        jobs.append(job if days_left >= 0 else replace(each.job, changed=each.what, makes_do=True))
    return jobs


class _Earliest:
    """The day on which a job's learning begins if it has no state."""

    def __init__(self, database: Database, runs: IssuedRuns, label: str) -> None:
        rows = database.query("learning_starts_read").itertuples() if label == PRODUCTION else ()
        self._runs, self._starts = runs, {row.series: row.day.date() for row in rows}

    def of(self, job: Job) -> date:
        runs = self._runs.get(job.track, [])
        began = next((first for first, last in runs if first < job.first <= last + DAY), job.first)
        days = began, job.first - LONGEST_REPLAY, self._starts.get(job.series.name, began)
        return max(day for day in days if day <= job.first)


def _placed(job: Job, earliest: date, stored: list[date]) -> Job:
    since = max([earliest, *(day + DAY for day in stored if day < job.first)])
    return replace(job, since=since if since < job.first else None)
