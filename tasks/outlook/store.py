"""Stores outlooks, and reads them back."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from models.carry import release_code
from models.combiner import QUANTILE_NAMES
from models.errors import TooLittleHistory
from models.outlook.engine import Outlook, Trials
from models.outlook.history import FREQUENCIES, Kind, Past, month_peaks
from models.outlook.risk import RISK_COLUMNS, peak_risk
from models.outlook.settings import KindSettings
from tasks.settings.labels import PRODUCTION
from tasks.store.database import Database


@dataclass(frozen=True)
class OutlookTrack:
    """One series' outlooks of one kind under one label."""

    series: str
    label: str
    kind: Kind

    def __str__(self) -> str:
        return f"{self.series} {self.kind}" + ("" if self.label == PRODUCTION else f" ({self.label})")


def last_day(origin: pd.Period) -> pd.Timestamp:
    return origin.end_time.normalize()


def save_outlook(
    database: Database,
    track: OutlookTrack,
    origin: pd.Period,
    outlook: Outlook,
    now: datetime,
    capacity: float | pd.Series | None = None,
) -> None:
    key = vars(track) | {"origin": last_day(origin)}
    dates = outlook.forecast.index.start_time
    rows = pd.DataFrame(outlook.quantiles, columns=QUANTILE_NAMES).assign(
        **key, date=dates, forecast=outlook.forecast.to_numpy(), status=outlook.status, issued_at=now
    )
    if outlook.paths is not None:
        rows[RISK_COLUMNS] = peak_risk(outlook.paths, capacity).loc[outlook.forecast.index].to_numpy()
    database.append("outlooks", rows.assign(notes="; ".join(outlook.notes)))
    long = pd.DataFrame({"value": outlook.predictions.stack(), "posterior": outlook.posteriors.stack()})
    long = long.rename_axis(["date", "name"]).reset_index()
    database.append("outlook_predictions", long.assign(**key, date=long["date"].dt.start_time))


def read_trials(
    database: Database,
    track: OutlookTrack,
    settings: KindSettings,
    past: Past | None = None,
    before: pd.Period | None = None,
) -> Trials:
    """The stored trials for the origin `before`, if made with today's settings and code from this `past`."""
    stored = database.query("outlook_trials_select", **vars(track))
    origins = pd.PeriodIndex(stored["origin"], freq=FREQUENCIES[track.kind])
    wanted = origins if before is None else origins.intersection(settings.origins_before(before))
    current = _fingerprints(settings, wanted, past)
    return {
        (origin, row.name): np.asarray(row.leads, dtype=float)
        for origin, row in zip(origins, stored.itertuples(), strict=True)
        if current.get((origin, row.name)) == row.settings
    }


def save_trials(
    database: Database, track: OutlookTrack, settings: KindSettings, trials: Trials, past: Past | None = None
) -> None:
    """A predictor that sat out is tried again next time, when there may be more history."""
    current = _fingerprints(settings, (origin for origin, _ in trials), past)
    rows = [
        (last_day(origin), name, current[origin, name], leads.tolist())
        for (origin, name), leads in trials.items()
        if (origin, name) in current and np.isfinite(leads).all()
    ]
    if rows:
        table = pd.DataFrame(rows, columns=["origin", "name", "settings", "leads"])
        database.query("outlook_trials_drop", fresh=table[["origin", "name"]], **vars(track))
        database.append("outlook_trials", table.assign(**vars(track)))


def _fingerprints(
    settings: KindSettings, origins: Iterable[pd.Period], past: Past | None
) -> dict[tuple[pd.Period, str], str]:
    found = {}
    for origin in set(origins):
        with suppress(TooLittleHistory):
            data = past and past.until(origin, settings.history_years).digest
            for name, each in settings.roster.items():
                found[origin, name] = f"{release_code()} {data} {each.model_dump_json()}"
    return found


def refresh_actuals(database: Database, track: OutlookTrack, values: pd.Series) -> set[pd.Timestamp]:
    """Returns the origins that got a new or corrected actual."""
    fresh = pd.DataFrame({"date": values.index.start_time, "actual": values.to_numpy()})
    changed = set(database.query("outlook_actuals_refresh", fresh=fresh, **vars(track))["origin"])
    if track.kind == "peaks" and len(values):
        months = month_peaks(values)
        fresh = pd.DataFrame({"month": months.index.start_time, "actual": months.to_numpy()})
        changed |= set(database.query("outlook_month_peaks_refresh", fresh=fresh, **vars(track))["origin"])
    return changed


def read_outlooks(database: Database, track: OutlookTrack) -> pd.DataFrame:
    """One row per origin and date, with predictor_<name> and posterior_<name> for each predictor."""
    table = database.query("outlooks_select", **vars(track))
    predictions = database.query("outlook_predictions_select", **vars(track))
    for column, prefix in (("value", "predictor_"), ("posterior", "posterior_")):
        wide = predictions.pivot(index=["origin", "date"], columns="name", values=column)
        table = table.join(wide.add_prefix(prefix), on=["origin", "date"]) if len(wide) else table
    return table


def read_outlook(database: Database, track: OutlookTrack, origin: pd.Period) -> pd.DataFrame:
    """One outlook as it was issued, so without actuals. The table is empty if none was."""
    table = read_outlooks(database, track)
    table = table[table["origin"] == last_day(origin)]
    members = [name for name in table if name.startswith("posterior_") and table[name].notna().any()]
    predictors = [name.replace("posterior_", "predictor_", 1) for name in members]
    risks = RISK_COLUMNS if track.kind == "peaks" else []
    return table[
        [
            "series",
            "date",
            "forecast",
            *QUANTILE_NAMES,
            *predictors,
            *members,
            "origin",
            "status",
            "notes",
            *risks,
        ]
    ]
