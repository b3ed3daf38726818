"""Whether each series has fresh data, its forecast, and its usual error."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import pairwise, takewhile
from typing import Any

from models.dayahead.inputs.events import Event
from models.dayahead.inputs.past_load import LONGEST_DELAY_DAYS
from tasks.dayahead.events import lacking_events
from tasks.dayahead.review.overview import recent_errors, tracks
from tasks.reports.tables import amount
from tasks.runtime.alerts import Alert
from tasks.settings.labels import PRODUCTION
from tasks.settings.operations import OperationsSettings
from tasks.settings.series import SeriesSettings
from tasks.store.database import Database

# Fewer days than these say more about the weather than about the model.
RECENT_DAYS_NEEDED, USUAL_DAYS_NEEDED = 3, 14
# A feed that is late for so many nights running has a habit, unless it falls a day further behind on each.
LATE_NIGHTS_NEEDED = 3
ERRORS = ("mape", "mae", "recent_days", "usual_mae", "usual_days")
AGAIN = "If better data has come since, `premonn forecast --again` issues a new version"


@dataclass(frozen=True)
class Check:
    """What is expected of a series at a moment."""

    series: SeriesSettings
    due: date
    moment: datetime


@dataclass(frozen=True)
class Health:
    series: str
    read_until: datetime | None
    last_forecast: date | None
    status: str | None
    mape: float | None
    mae: float | None
    alerts: list[Alert]


def examine(
    database: Database,
    checks: list[Check],
    limits: OperationsSettings,
    events: Mapping[str, list[Event]] | None = None,
) -> list[Health]:
    """With each series' `events`, it also tells of a forecast that was issued without them."""
    chosen = [check.series for check in checks]
    wanted = tracks(chosen, PRODUCTION).assign(due=[check.due for check in checks])
    errors = recent_errors(database, wanted).set_index("series")[list(ERRORS)]
    rows = database.query("health", wanted=wanted).set_index("series").join(errors)
    facts = rows.astype(object).where(rows.notna(), None).to_dict("index")
    for name, day in lacking_events(database, chosen, events).items() if events is not None else ():
        facts[name]["without_events"] = day
    return [_health(check, facts[check.series.name], limits) for check in checks]


def events_alert(name: str, day: date) -> Alert:
    message = f"its events changed after it was issued: run `premonn forecast --date {day} --again`"
    return Alert("forecast.outdated", name, message)


def _health(check: Check, facts: dict[str, Any], limits: OperationsSettings) -> Health:
    series, problems = check.series, {}
    day = facts["day"] and facts["day"].date()
    until = facts["read_until"] and facts["read_until"].tz_convert(series.timezone)
    if series.retired_by(check.due):
        return Health(series.name, until, day, "retired", facts["mape"], facts["mae"], [])
    if day != check.due:
        problems["forecast.missing"] = f"there is no forecast for {check.due}"
    elif facts["status"] != "ok":
        problems["forecast.degraded"] = (
            f"the forecast for {day} is {facts['status']}: {facts['notes']}. {AGAIN}"
        )
    if until is None:
        problems["data.stale"] = "no load has been read"
    elif check.moment - until > timedelta(hours=limits.stale_hours, minutes=series.delay_minutes):
        problems["data.stale"] = (
            f"the load is stale: its readings end at {until:%F %R}. "
            "If a series has ended or has a new name, use `premonn retire` or `premonn rename`"
        )
    if (
        (facts["recent_days"] or 0) >= RECENT_DAYS_NEEDED
        and facts["usual_days"] >= USUAL_DAYS_NEEDED
        and facts["mae"] > limits.drift_ratio * facts["usual_mae"]
    ):
        problems["error.drifting"] = (
            f"the error drifts: MAE {amount(facts['mae'])} this week, {amount(facts['usual_mae'])} before"
        )
    if late := _always_late(facts["late_minutes"]):
        nights, minutes = late
        problems["data.late"] = (
            f"the load came up to {minutes / 60:g} hours late on each of the last {nights} nights: "
            f"if that is its habit, set delay_minutes = {series.delay_minutes + minutes}"
        )
    alerts = [Alert(kind, series.name, message) for kind, message in problems.items()]
    if "without_events" in facts:
        alerts.append(events_alert(series.name, facts["without_events"]))
    return Health(series.name, until, day, facts["status"], facts["mape"], facts["mae"], alerts)


def _always_late(newest_first: Sequence[int] | None) -> tuple[int, int] | None:
    """For how many nights running, and by how many minutes at most."""
    run = [int(each) for each in takewhile(bool, [] if newest_first is None else newest_first)]
    silent = all(new - old >= 23 * 60 or new >= LONGEST_DELAY_DAYS * 1440 for new, old in pairwise(run[:3]))
    return None if len(run) < LATE_NIGHTS_NEEDED or silent else (len(run), max(run))
