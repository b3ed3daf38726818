"""Issues outlooks, and scores the earlier ones."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from re import sub
from typing import NamedTuple

import pandas as pd

from models.errors import PremonnError, TooLittleHistory
from models.outlook.engine import Outlook
from models.outlook.history import HORIZONS, Kind
from models.outlook.settings import KindSettings
from tasks.compute.chunk import Chunk, Failed
from tasks.compute.workers import Workers
from tasks.ingest.workspace import Workspace
from tasks.outlook import store
from tasks.outlook.risk import month_figures, month_lines
from tasks.outlook.scores import run_entry, score_arrivals
from tasks.outlook.store import OutlookTrack
from tasks.outlook.work import Done, read_work
from tasks.reports.tables import as_csv, write_whole
from tasks.runtime.progress import progress
from tasks.runtime.step import step
from tasks.runtime.summary import Summary
from tasks.settings.series import SeriesSettings
from tasks.settings.workspace import file_name
from tasks.store.database import writing
from tasks.tracking import outbox
from tasks.tracking.outbox import Entry, dated_point

# A series' outlooks take about as long as so many days of its forecasts.
DAYS_OF_WORK = 30


class _Size(NamedTuple):
    series: SeriesSettings
    days: int


@step
def issue_outlooks(
    workspace: Workspace, chosen: list[SeriesSettings], kind: str, day: date | None, label: str, now: datetime
) -> Summary:
    """One failure stops no other outlook. With kind "both", data that suits only one kind is no failure."""
    summary, capacity = Summary(), workspace.settings.outlook.peaks.capacity
    if isinstance(capacity, dict) and (unknown := set(capacity) - {each.name for each in workspace.series()}):
        summary.warnings.append(
            f'[outlook.peaks] capacity names "{min(unknown)}", which is no series: correct it'
        )
    retired = [
        each for each in chosen if each.retired_by(day + timedelta(days=1) if day else each.due_day(now))
    ]
    summary.lines += [f"{each.name}: retired from {each.retired_on}" for each in retired]
    chosen = [each for each in chosen if each not in retired]
    kinds = [each for each in HORIZONS if kind in (each, "both")]
    unsuited: dict[str, list[str]] = defaultdict(list)

    def chunks() -> Iterator[Chunk]:
        for series in chosen:
            for track in (OutlookTrack(series.name, label, each) for each in kinds):
                try:
                    yield [read_work(workspace, series, track, day, now)]
                except PremonnError as error:
                    refused(track, error)

    def refused(track: OutlookTrack, error: PremonnError) -> None:
        (unsuited[track.series] if isinstance(error, TooLittleHistory) else summary.failures).append(
            f"{track}: {error}"
        )

    known, sizes = {each.name: each for each in chosen}, [_Size(each, DAYS_OF_WORK) for each in chosen]
    with (
        progress("Outlooks", len(chosen) * len(kinds)) as advance,
        Workers(workspace.settings.compute, sizes, summary.warnings.append) as workers,
    ):
        for (result,) in workers.run(chunks()):
            advance(1)
            if isinstance(result, Failed):
                summary.failures.append(f"{result.series}: {result.cause}")
            elif result.refusal:
                refused(result.track, result.refusal)
            else:
                stored = _store(workspace, known[result.track.series], result, now)
                summary.lines += stored.lines
                summary.warnings += stored.warnings
    for reasons in unsuited.values():
        (summary.failures if len(reasons) == len(kinds) else summary.warnings).extend(reasons)
    return summary


def _store(workspace: Workspace, series: SeriesSettings, done: Done, now: datetime) -> Summary:
    track, origin, outlook, summary = done.track, done.origin, done.outlook, Summary()
    settings = workspace.settings.outlook.of(track.kind)
    with writing(workspace.database) as database:
        if outlook and store.read_outlook(database, track, origin).empty:
            store.save_outlook(database, track, origin, outlook, now, done.capacity)
            store.save_trials(database, track, settings, done.trials)
            entry = _entry(track, origin, store.read_outlook(database, track, origin))
            outbox.post(database, [_with_choices(entry, origin, outlook, settings)])
        elif done.chances is not None:
            database.query(
                "outlook_capacity_refresh", fresh=done.chances, origin=store.last_day(origin), **vars(track)
            )
            outbox.post(database, [_entry(track, origin, store.read_outlook(database, track, origin))])
        scored = score_arrivals(database, series, track, done.past)
        table = store.read_outlook(database, track, origin)
    folder = workspace.output / "outlooks" / file_name(track.label) / file_name(track.series)
    path = folder / f"{track.kind}-{origin}.csv"
    write_whole(path, as_csv(table))
    verb = "issued" if outlook else "already issued (replay it under a new --label)"
    summary.lines.append(f"{track} after {origin}: {verb}; {_headline(track.kind, table)}; see {path}")
    summary.lines += [f"{track}: {line}" for line in month_lines(table)]
    if scored:
        summary.lines.append(f"{track}: new actuals for {scored} outlook(s); see `premonn outlook score`")
    if notes := table["notes"].iloc[0]:
        summary.warnings.append(f"{track} is {table['status'].iloc[0]}: {notes}")
    return summary


def _headline(kind: Kind, table: pd.DataFrame) -> str:
    if kind == "monthly":
        return f"{table['forecast'].sum():,.1f} in twelve months"
    top = table.loc[table["forecast"].idxmax()]
    return f"highest daily forecast {top['forecast']:,.1f} on {top['date']:%Y-%m-%d}"


def _entry(track: OutlookTrack, origin: pd.Period, table: pd.DataFrame) -> Entry:
    entry = run_entry(track)
    entry.points = [
        dated_point(key, value, origin.end_time.date()) for key, value in month_figures(table).items()
    ]
    entry.artifacts = {f"outlooks/{origin}.csv": as_csv(table).encode()}
    return entry


def _with_choices(entry: Entry, origin: pd.Period, outlook: Outlook, settings: KindSettings) -> Entry:
    """The posteriors and what each predictor chose, as curves over origins."""
    figures = {f"posterior/{name}": share for name, share in outlook.posteriors.mean().items()}
    for name, report in outlook.reports.items():
        figures |= {sub(r"[^\w./ -]", "_", f"{name}/{key}"): value for key, value in report.items()}
    entry.points += [dated_point(key, value, origin.end_time.date()) for key, value in figures.items()]
    flat = settings.model_dump(mode="json", exclude={"predictor", "capacity"}) | {
        "predictors": list(settings.roster)
    }
    flat["predictor"] = {name: each.model_dump(mode="json") for name, each in settings.roster.items()}
    entry.params = {str(name): str(value) for name, value in pd.json_normalize(flat).iloc[0].items()}
    return entry
