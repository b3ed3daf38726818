"""Whether each series has fresh data, its forecast, and its usual error."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

import pandas as pd

from tasks.reports.tables import amount
from tasks.runtime.alerts import Alert
from tasks.settings.operations import OperationsSettings
from tasks.settings.series import SeriesSettings
from tasks.store.database import Database

# Fewer days than these say more about the weather than about the model.
RECENT_DAYS_NEEDED, USUAL_DAYS_NEEDED = 3, 14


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


def examine(database: Database, checks: list[Check], limits: OperationsSettings) -> list[Health]:
    wanted = pd.DataFrame(
        [(check.series.name, check.series.lanes[0].name, check.due) for check in checks],
        columns=["series", "lane", "due"],
    )
    rows = database.query("health", wanted=wanted).set_index("series")
    facts = rows.astype(object).where(rows.notna(), None).to_dict("index")
    return [_health(check, facts[check.series.name], limits) for check in checks]


def _health(check: Check, facts: dict[str, Any], limits: OperationsSettings) -> Health:
    series, problems = check.series, {}
    day = facts["day"] and facts["day"].date()
    until = facts["read_until"] and facts["read_until"].tz_convert(series.timezone)
    if day != check.due:
        problems["forecast.missing"] = f"there is no forecast for {check.due}"
    elif facts["status"] != "ok":
        problems["forecast.degraded"] = f"the forecast for {day} is {facts['status']}: {facts['notes']}"
    if until is None:
        problems["data.stale"] = "no load has been read"
    elif check.moment - until > timedelta(hours=limits.stale_hours, minutes=series.delay_minutes):
        problems["data.stale"] = f"the load is stale: its readings end at {until:%F %R}"
    if (
        (facts["recent_days"] or 0) >= RECENT_DAYS_NEEDED
        and facts["usual_days"] >= USUAL_DAYS_NEEDED
        and facts["mae"] > limits.drift_ratio * facts["usual_mae"]
    ):
        problems["error.drifting"] = (
            f"the error drifts: MAE {amount(facts['mae'])} this week, {amount(facts['usual_mae'])} before"
        )
    alerts = [Alert(kind, series.name, message) for kind, message in problems.items()]
    return Health(series.name, until, day, facts["status"], facts["mape"], facts["mae"], alerts)
