"""Holds the settings against what is stored, so that no change passes silently."""

import pandas as pd

from tasks.ingest import store
from tasks.ingest.units import power_unit
from tasks.settings.series import SeriesSettings
from tasks.store.database import Database


def register(database: Database, members: list[SeriesSettings]) -> list[str]:
    """Record each series' time zone and step, and warn of what changed or does not fit."""
    zones = pd.DataFrame([(each.name, each.timezone) for each in members], columns=["series", "timezone"])
    database.query("series_register", batch=zones)
    origins, changed, warnings = store.stored_series(database), {}, _unknown_stations(database, members)
    for series in members:
        if (origin := origins.get(series.name)) is None:
            continue
        if origin.step_minutes != series.step_minutes:
            changed[series.name] = origin._replace(step_minutes=series.step_minutes)
            warnings.append(
                f"{series.site}: step_minutes changed from {origin.step_minutes} to {series.step_minutes}; "
                "days already issued keep the old step"
            )
        if origin.unit and power_unit(series.unit) not in ("", origin.unit):
            warnings.append(
                f'{series.site}: unit is "{series.unit}", but the load is stored in {origin.unit}: '
                "set it back, or if that name was wrong, give the load source the right unit too"
            )
    store.set_origins(database, changed)
    return warnings


def unused_overrides(block: SeriesSettings, known: dict[str, SeriesSettings]) -> list[str]:
    return [
        f'{block.name}: overrides.{key} matches no series in the source: correct the key "{key}"'
        for key in block.overrides
        if key not in known
    ]


def _unknown_stations(database: Database, members: list[SeriesSettings]) -> list[str]:
    if not any(series.stations for series in members):
        return []
    stored = database.query("weather_stations").groupby("site")["station"].agg(sorted).to_dict()
    return [
        f'{series.site}: stations names "{station}", but the weather has only: '
        + (", ".join(stored.get(series.site, [])) or "no named station")
        for series in members
        for station in series.stations or ()
        if station not in stored.get(series.site, [])
    ]
