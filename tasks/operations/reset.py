"""Has series forget what they have learned, and learn again from the stored data."""

from datetime import date

import pandas as pd

from models.errors import PremonnError
from tasks.compute.chunk import Failed
from tasks.compute.workers import Workers
from tasks.dayahead import store
from tasks.dayahead.computing import computed
from tasks.dayahead.planning import Job
from tasks.dayahead.relearning import from_their_states, state_days
from tasks.dayahead.store import Computed, Track
from tasks.ingest.workspace import Workspace
from tasks.operations.mending import Request, mend
from tasks.runtime.lock import run_lock
from tasks.runtime.progress import progress
from tasks.runtime.wording import grouped
from tasks.settings.labels import PRODUCTION
from tasks.settings.series import SeriesSettings
from tasks.store.database import Database, reading, writing


def reset_series(
    workspace: Workspace, chosen: list[SeriesSettings], since: date | None, request: Request
) -> list[str]:
    def forget(database: Database) -> list[str]:
        jobs = _last_nights(database, chosen)
        if not jobs:
            raise PremonnError("nothing has been learned yet: run `premonn forecast`")
        if since and (early := [job for job in jobs if job.last < since]):
            raise PremonnError(
                f"{early[0].series.name} was last forecast for {early[0].last}: let --from be no later"
            )
        names = list(dict.fromkeys(job.series.name for job in jobs))
        database.query("learning_reset", chosen=pd.DataFrame({"series": names, "day": pd.Timestamp(since)}))
        return grouped(
            {
                job.series.name: f"its models learn afresh from {job.begin}; what was issued stays"
                for job in _last_nights(database, chosen)
            }.items()
        )

    lines = mend(workspace, request, forget, deletes=True)
    return lines if request.dry_run else lines + relearn(workspace, chosen)


def relearn(workspace: Workspace, chosen: list[SeriesSettings]) -> list[str]:
    """Make the states that are missing now, so that the night need not. If this is cut short, it does."""
    failed: dict[str, str] = {}
    with run_lock(workspace):
        with reading(workspace.database) as database:
            stored = state_days(database, PRODUCTION)
            jobs = [job for job in _last_nights(database, chosen) if job.last not in stored[job.track]]
        with (
            progress("Learning afresh", len(jobs)) as advance,
            Workers(workspace.settings.compute, jobs, lambda _: None) as workers,
        ):
            for results in computed(workspace, workers, jobs):
                with writing(workspace.database) as database:
                    store.save_states(database, [each for each in results if isinstance(each, Computed)])
                failed |= {
                    each.series: f"could not learn yet: {each.cause}"
                    for each in results
                    if isinstance(each, Failed)
                }
                advance(len(results))
    return grouped(failed.items())


def _last_nights(database: Database, chosen: list[SeriesSettings]) -> list[Job]:
    runs = store.issued_runs(database, [series.name for series in chosen], PRODUCTION)
    jobs = [
        Job(series, lane, PRODUCTION, own[-1][1], own[-1][1])
        for series in chosen
        for lane in series.lanes
        if (own := runs.get(Track(series.name, PRODUCTION, lane.name)))
    ]
    return from_their_states(database, jobs, runs, PRODUCTION)
