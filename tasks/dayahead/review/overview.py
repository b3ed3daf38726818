"""Ranks series by their need of attention."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from tasks.settings.series import SeriesSettings
from tasks.store.database import Database

RECENT_DAYS, USUAL_DAYS = 7, 56
DRIFT_RATIO, LOW_COVERAGE, SILENT_DAYS = 1.5, 70.0, 3


@dataclass
class Standing:
    """A series' latest issue, and its last week beside the weeks before. Unknown figures are NaN."""

    series: SeriesSettings
    day: pd.Timestamp | None = None
    status: str = "missing"
    peak: float = np.nan
    mape: float = np.nan
    mae: float = np.nan
    drift: float = np.nan
    coverage: float = np.nan
    reasons: list[str] = field(default_factory=list)
    urgency: float = 0.0

    def flag(self, reason: str, urgency: float) -> None:
        self.reasons.append(reason)
        self.urgency += urgency


def tracks(chosen: list[SeriesSettings], label: str) -> pd.DataFrame:
    """Each series' first lane, by which it is judged."""
    rows = [(each.name, label, each.lanes[0].name) for each in chosen]
    return pd.DataFrame(rows, columns=["series", "label", "lane"])


def recent_days(database: Database, chosen: list[SeriesSettings], label: str, days: int) -> pd.DataFrame:
    return database.query("review_days", tracks=tracks(chosen, label), days=days)


def ranked(database: Database, chosen: list[SeriesSettings], label: str) -> list[Standing]:
    """The neediest first; among equals, the one with the larger error."""
    days = dict(iter(recent_days(database, chosen, label, RECENT_DAYS + USUAL_DAYS).groupby("series")))
    standings = [_standing(each, days.get(each.name)) for each in chosen]
    newest = max((each.day for each in standings if each.day), default=None)
    for each in standings:
        if each.series.retired_by(newest.date() if newest else date.max):
            each.status, each.reasons, each.urgency = "retired", [], -1
        # Series in different zones may be a day apart.
        elif each.day and (behind := (newest - each.day).days) > 1:
            each.flag(f"{behind} days behind the other series", 8)
    return sorted(standings, key=lambda each: (-each.urgency, -np.nan_to_num(each.mape)))


def _standing(series: SeriesSettings, days: pd.DataFrame | None) -> Standing:
    if days is None:
        return Standing(series, reasons=["no forecast has been issued"], urgency=16)
    last = days.iloc[-1]
    standing = Standing(series, last["target_day"], last["status"], last["peak"])
    if standing.status != "ok":
        standing.flag(last["notes"] or standing.status, 8 if standing.status == "fallback" else 2)
    scored = days[days["mae"].notna()]
    if scored.empty:
        return standing
    if (silent := (last["day"] - scored["day"].iloc[-1]).days) > SILENT_DAYS + series.delay_minutes / 1440:
        standing.flag(f"no actuals for {silent} days", 4)
    week, before = scored.iloc[-RECENT_DAYS:], scored["mae"].iloc[:-RECENT_DAYS]
    standing.mape, standing.mae, standing.coverage = (week[key].mean() for key in ("mape", "mae", "coverage"))
    if len(before) >= RECENT_DAYS and before.mean() > 0:
        standing.drift = standing.mae / before.mean()
    if standing.drift > DRIFT_RATIO:
        standing.flag(f"error is {standing.drift:.1f} times the usual", min(standing.drift, 6))
    if len(week) == RECENT_DAYS and standing.coverage < LOW_COVERAGE:
        standing.flag(f"the 90% band held only {standing.coverage:.0f}%", 1)
    return standing
