"""What MLflow is told about load forecasts: one run per series and label, with curves over days."""

import re
from typing import Any

import pandas as pd
from prefect.logging import get_logger

from tasks.dayahead import store
from tasks.dayahead.issue import Outcome
from tasks.dayahead.review.overview import Standing, ranked, recent_days, tracks
from tasks.dayahead.review.series_review import SeriesReview
from tasks.dayahead.tracking.run_page import description, figures
from tasks.ingest.workspace import Workspace
from tasks.runtime.step import step
from tasks.settings.labels import PRODUCTION
from tasks.settings.series import SeriesSettings
from tasks.store.database import Database, writing
from tasks.tracking import outbox
from tasks.tracking.outbox import Entry, Point, dated_point

EXPERIMENT = "premonn-load"
# Only so many series, those most in need of attention, get fresh figures.
ILLUSTRATED_SERIES = 8
TREND_DAYS = 28
# These may hold addresses and passwords.
PRIVATE = re.compile(r"url|token|key$|password|secret|connection|dsn|database|header|query", re.IGNORECASE)


def run_name(series: str, label: str) -> str:
    return f"{series} ({label})"


@step
def post_load_curves(workspace: Workspace, outcome: Outcome) -> None:
    """A failure here stops no forecast: the transaction is undone, and the next run posts these days too."""
    try:
        if outcome.days:
            _post(workspace, outcome)
    except Exception as error:
        get_logger("premonn").warning("Nothing was prepared for MLflow (%s: %s)", type(error).__name__, error)


def _post(workspace: Workspace, outcome: Outcome) -> None:
    label, chosen = outcome.label, workspace.series(list(outcome.days))
    with writing(workspace.database) as database:
        points = database.query("curves_take", chosen=tracks(chosen, label)[["series", "label"]])
        if points.empty:
            return
        curves = _curves(pd.concat([points, _trends(database, chosen, label, points)]))
        spans = database.query("load_spans").set_index("series")
        rivals = _against_production(database, chosen, label)
        entries: list[Entry] = []
        for standing in ranked(database, [each for each in chosen if each.name in curves], label):
            name = standing.series.name
            if standing.day is None:
                continue
            entry = _entry(standing, label, spans.loc[name], curves[name])
            if name in rivals:
                entry.points.append(dated_point("vs_production/mae_percent", rivals[name], standing.day))
            review = (
                SeriesReview(database, standing.series, label) if len(entries) < ILLUSTRATED_SERIES else None
            )
            entry.tags["mlflow.note.content"] = description(standing, review, rivals.get(name))
            if review:
                entry.artifacts = figures(review)
                entry.points += _fit_reports(database, review)
            entries.append(entry)
        outbox.post(database, entries)


def _trends(
    database: Database, chosen: list[SeriesSettings], label: str, points: pd.DataFrame
) -> pd.DataFrame:
    """Running means of the error and the band's coverage, for the days whose errors are being sent."""
    key = ["series", "lane", "target_day"]
    due = points.loc[(points["measure"] == "mae") & (points["name"] == "combined"), key]
    if due.empty:
        return points.iloc[:0]
    reach = (points["target_day"].max() - due["target_day"].min()).days + TREND_DAYS + 1
    days = recent_days(database, chosen, label, reach).set_index("target_day")
    means = days.groupby(["series", "lane"])[["mape", "mae", "coverage"]].rolling(f"{TREND_DAYS}D").mean()
    rows = means.reset_index().merge(due, on=key).melt(key, var_name="name").dropna()
    return rows.assign(measure=f"last_{TREND_DAYS}_days")


def _curves(rows: pd.DataFrame) -> dict[str, list[Point]]:
    prefix = (rows["lane"] + "/").where(rows["lane"] != "day1", "")
    keys = prefix + rows["measure"] + "/" + rows["name"]
    curves: dict[str, list[Point]] = {}
    points = map(dated_point, keys, rows["value"], rows["target_day"].dt.date)
    for name, point in zip(rows["series"], points, strict=True):
        curves.setdefault(name, []).append(point)
    return curves


def _against_production(database: Database, chosen: list[SeriesSettings], label: str) -> dict[str, float]:
    """By how many percent each series' MAE is above production's."""
    if label == PRODUCTION:
        return {}
    rows = database.query("review_against_production", tracks=tracks(chosen, label))
    rows = rows[rows["production_mae"] > 0].set_index("series")
    return dict(100 * (rows["mae"] / rows["production_mae"] - 1))


def _fit_reports(database: Database, review: SeriesReview) -> list[Point]:
    """The numbers that predictors give about their latest fit."""
    state = store.checkpoint(database, review.track, review.latest["day"].date()) or {"members": {}}
    return [
        dated_point(f"fit/{name}/{re.sub(r'[^A-Za-z0-9_/-]+', '_', key)}", value, review.latest.name)
        for name, member in state["members"].items()
        for key, value in (member["fitted"] or {}).get("report", {}).items()
    ]


def _entry(standing: Standing, label: str, span: pd.Series, points: list[Point]) -> Entry:
    series = standing.series
    first, last = (f"{span[end].tz_convert(series.timezone):%F}" for end in ("first", "last"))
    tags = {"series": series.name, "label": label, "status": standing.status}
    tags |= {"forecast_for": f"{standing.day:%F}", "data_span": f"{first} to {last}"}
    return Entry(EXPERIMENT, run_name(series.name, label), _params(series), tags, sorted(points))


def _params(series: SeriesSettings) -> dict[str, str]:
    settings: dict[str, Any] = series.model_dump(mode="json", exclude={"name", "site", "predictor"})
    settings["predictors"] = list(series.roster)
    settings["predictor"] = {name: each.model_dump(mode="json") for name, each in series.roster.items()}
    flat = pd.json_normalize(settings).iloc[0]
    return {
        re.sub(r"[^\w.-]+", "_", name): str(value)
        for name, value in flat.items()
        if value is not None and not PRIVATE.search(name) and "://" not in str(value)
    }
