"""One MLflow run for all the series of a large workspace: summary curves, and a table of each day."""

from collections.abc import Mapping
from datetime import date, timedelta

import pandas as pd

from tasks.dayahead.review.overview import Standing, tracks
from tasks.dayahead.store import Days
from tasks.reports.tables import as_csv
from tasks.store.database import Database
from tasks.tracking.outbox import Entry, Point, dated_point
from tasks.tracking.views import DATED_CHARTS

# Of a longer backfill only the last days get a table and a point, which bounds the work.
MOST_DAYS = 14
ERRORS = ["mape", "mae", "max_error", "coverage"]


def fleet_entry(
    database: Database, experiment: str, standings: list[Standing], days: Mapping[str, Days], label: str
) -> Entry:
    """A day's table is written with its posteriors, and again once its actuals are due."""
    chosen = [each.series for each in standings]
    last = max(end for _, end in days.values())
    first = max(min(begin for begin, _ in days.values()), last - timedelta(days=MOST_DAYS - 1))
    waits = max(each.lanes[0].notice_minutes + each.delay_minutes for each in chosen)
    lag = timedelta(days=max(-(-waits // 1440), 0) + 1)
    issued = [day.date() for day in pd.date_range(first, last)]
    scored, every = [day - lag for day in issued], tracks(chosen, label)
    entry = Entry(experiment, f"All series of {label}", tags={"label": label, "forecast_for": f"{last}"})
    lines = []
    for day in sorted({*issued, *scored}):
        rows = database.query(
            "curves_days", tracks=every.assign(first=pd.Timestamp(day), last=pd.Timestamp(day))
        )
        if rows.empty:
            continue
        shares = [
            dict(zip(*each, strict=True)) for each in zip(rows["predictors"], rows["posteriors"], strict=True)
        ]
        posteriors = pd.DataFrame(shares).sort_index(axis=1)
        table = rows[["series", "status", *ERRORS]].join(posteriors.add_prefix("posterior_"))
        entry.artifacts[f"series/{day}.csv"] = as_csv(table.round(4)).encode()
        if day in issued:
            statuses = rows["status"].value_counts().reindex(["ok", "degraded", "fallback"], fill_value=0)
            entry.points += _points("series", statuses, day) + _points("posterior", posteriors.mean(), day)
        if day in scored:
            mape = pd.Series({"median": rows["mape"].median(), "worst_tenth": rows["mape"].quantile(0.9)})
            entry.points += _points("mape", mape, day) + _points(
                "mean", rows[["mae", "coverage"]].mean(), day
            )
            lines.append(f"| {day} | {rows['mae'].count():,} | {mape.iloc[0]:.2f} | {mape.iloc[1]:.2f} |")
    entry.tags["mlflow.note.content"] = "\n".join([
        "| Day | Series scored | Median MAPE (%) | Worst tenth above (%) |",
        "| --- | --- | --- | --- |",
        *lines[::-1],
        "",
        "Every series' errors and posteriors are under Artifacts, in `series/<day>.csv`.",
        "`premonn track --series NAME` gives one a run of its own, with all its curves.",
        f"[Curves by date]({DATED_CHARTS})",
    ])  # fmt: skip
    return entry


def _points(group: str, values: pd.Series, day: date) -> list[Point]:
    return [dated_point(f"{group}/{name}", value, day) for name, value in values.dropna().items()]
