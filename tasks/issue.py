"""Learns from the actuals that arrived, retrains, forecasts and stores: the heart of each load flow."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from models.dayahead.forecaster import Forecaster, first_needed_day
from models.errors import PremonnError
from tasks import planning
from tasks.planning import DAY, Days, Job
from tasks.progress import progress
from tasks.settings.series import SeriesSettings
from tasks.settings.workspace import Workspace
from tasks.step import step
from tasks.store import forecasts, inputs
from tasks.store.database import reading, writing
from tasks.summary import Summary

# A backfill commits this many days at a time, and resumes from the last commit.
DAYS_PER_COMMIT = 61


@dataclass
class Outcome:
    """For each series that succeeded, the run days that were asked for or caught up."""

    label: str
    days: dict[str, Days] = field(default_factory=dict)
    summary: Summary = field(default_factory=Summary)


@step
def issue_forecasts(
    workspace: Workspace, chosen: list[SeriesSettings], days: Days | None, label: str, now: datetime
) -> Outcome:
    """Issue `days`, or tonight's. One series' failure stops no other."""
    outcome = Outcome(label)
    jobs = _plan(workspace, chosen, days, now, outcome)
    with progress("Forecasting days", sum(job.days for job in jobs)) as advance:
        for job in jobs:
            if job.series.name not in outcome.days:
                continue
            try:
                _run(workspace, job, advance)
            except Exception as error:
                cause = error if isinstance(error, PremonnError) else f"{type(error).__name__}: {error}"
                outcome.summary.failures.append(f"{job.series.name}: {cause}")
                del outcome.days[job.series.name]
    return outcome


def _plan(
    workspace: Workspace, chosen: list[SeriesSettings], days: Days | None, now: datetime, outcome: Outcome
) -> list[Job]:
    jobs: list[Job] = []
    with writing(workspace.database) as database:
        spans = database.query("load_spans").set_index("series")
        for series in chosen:
            try:
                if series.name not in spans.index:
                    raise PremonnError("no load has been read: check its load setting with `premonn ingest`")
                last_reading = spans.at[series.name, "last"].tz_convert(series.timezone).date()
                first, last = (
                    days or (planning.tonight(database, series, outcome.label, last_reading, now),) * 2
                )
                own = planning.plan(database, series, outcome.label, (first, last), last_reading, now)
            except PremonnError as error:
                outcome.summary.failures.append(f"{series.name}: {error}")
                continue
            if not own:
                outcome.summary.lines.append(f"{series.name}: already issued, and left as it was")
            outcome.days[series.name] = (min([first, *(job.first for job in own)]), last)
            jobs += own
    return jobs


def _run(workspace: Workspace, job: Job, advance: Callable[[int], None]) -> None:
    with reading(workspace.database) as database:
        span = first_needed_day(job.series, job.first), job.last + job.lane.ahead * DAY
        data = inputs.series_data(database, job.series, *span)
        state = forecasts.checkpoint(database, job.track, job.first - DAY)
    forecaster = Forecaster(job.series, job.lane, data, job.first, job.last, state)
    for offset in range(0, job.days, DAYS_PER_COMMIT):
        issued = forecaster.advance(min(job.first + timedelta(days=offset + DAYS_PER_COMMIT - 1), job.last))
        with writing(workspace.database) as database:
            forecasts.save(database, job.track, issued, forecaster.state())
        advance(len(issued.issues))
