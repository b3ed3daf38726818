"""Issues outlooks, and scores the earlier ones."""

from datetime import date, datetime, timedelta
from re import sub

import pandas as pd
from threadpoolctl import threadpool_limits

from models.errors import PremonnError, TooLittleHistory
from models.outlook.engine import Outlook, Outlooker
from models.outlook.history import HORIZONS, Kind
from models.outlook.settings import KindSettings
from tasks.ingest.workspace import Workspace
from tasks.outlook import store
from tasks.outlook.inputs import chosen_origin, read_past, with_todays_forecast
from tasks.outlook.risk import capacity_chances, month_figures, month_lines
from tasks.outlook.scores import run_entry, score_arrivals
from tasks.outlook.store import Track
from tasks.reports.tables import as_csv, write_whole
from tasks.runtime.step import step
from tasks.runtime.summary import Summary
from tasks.settings.series import SeriesSettings
from tasks.settings.workspace import file_name
from tasks.store.database import reading, writing
from tasks.tracking import outbox
from tasks.tracking.outbox import Entry, dated_point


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
    for series in chosen:
        if series.retired_by(day + timedelta(days=1) if day else series.due_day(now)):
            summary.lines.append(f"{series.name}: retired from {series.retired_on}")
            continue
        tracks = [Track(series.name, label, each) for each in HORIZONS if kind in (each, "both")]
        unsuited = []
        for track in tracks:
            try:
                summary += _issue(workspace, series, track, day, now)
            except TooLittleHistory as error:
                unsuited.append(f"{track}: {error}")
            except PremonnError as error:
                summary.failures.append(f"{track}: {error}")
        (summary.failures if len(unsuited) == len(tracks) else summary.warnings).extend(unsuited)
    return summary


def _issue(
    workspace: Workspace, series: SeriesSettings, track: Track, day: date | None, now: datetime
) -> Summary:
    settings, summary, outlook = workspace.settings.outlook.of(track.kind), Summary(), None
    with reading(workspace.database) as database:
        origin = chosen_origin(database, series, track.kind, day, now)
        past = with_todays_forecast(read_past(database, series, track.kind), origin, series.timezone, now)
        outlooker = Outlooker(past, settings, store.read_trials(database, track, settings))
        issued = store.read_outlook(database, track, origin)
    is_new, chances = issued.empty, None
    capacity = workspace.settings.outlook.peaks.capacity_of(series.name) if track.kind == "peaks" else None
    with threadpool_limits(1):
        if is_new:
            outlook = outlooker.issue(origin)
        elif capacity is not None and (issued["capacity"] != capacity).any():
            chances = capacity_chances(issued, past.until(origin, settings.history_years), capacity)
    with writing(workspace.database) as database:
        if outlook and store.read_outlook(database, track, origin).empty:
            store.save_outlook(database, track, origin, outlook, now, capacity)
            store.save_trials(database, track, settings, outlooker.trials)
            entry = _entry(track, origin, store.read_outlook(database, track, origin))
            outbox.post(database, [_with_choices(entry, origin, outlook, settings)])
        elif chances is not None:
            database.query(
                "outlook_capacity_refresh", fresh=chances, origin=store.last_day(origin), **vars(track)
            )
            outbox.post(database, [_entry(track, origin, store.read_outlook(database, track, origin))])
        scored = score_arrivals(database, series, track, past)
        table = store.read_outlook(database, track, origin)
    folder = workspace.output / "outlooks" / file_name(track.label) / file_name(track.series)
    path = folder / f"{track.kind}-{origin}.csv"
    write_whole(path, as_csv(table))
    verb = "issued" if is_new else "already issued (replay it under a new --label)"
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


def _entry(track: Track, origin: pd.Period, table: pd.DataFrame) -> Entry:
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
