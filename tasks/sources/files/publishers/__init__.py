"""One small file for each publisher's format. A new one is a file here and a line in a list below."""

from collections.abc import Callable

from tasks.sources.files.conventions import Conventions
from tasks.sources.files.publishers import (
    aemo,
    dwd,
    eia,
    enedis,
    entsoe,
    fmi,
    knmi,
    meteo_france,
    nasa_power,
    nem12,
    noaa,
)
from tasks.sources.files.table import Table

# Rows that are no plain table. Each module has `recognises(first rows)` and `read(rows, ...)`.
ROW_FORMATS = [nem12, aemo]
# Each gives the conventions of a table that it knows, whose cells it may tidy first, or else None.
TABLE_FORMATS: list[Callable[[Table], Conventions | None]] = [
    aemo.price_and_demand,
    dwd.conventions,
    eia.conventions,
    enedis.conventions,
    entsoe.extract,
    fmi.conventions,
    knmi.conventions,
    meteo_france.conventions,
    nasa_power.conventions,
    noaa.integrated_surface,
    noaa.isd_lite,
    noaa.local_climatological,
    noaa.summary_of_day,
    noaa.ghcn_daily,
]


def recognise(table: Table) -> None:
    if not table.known.name:
        table.known = next(filter(None, (each(table) for each in TABLE_FORMATS)), table.known)
    if table.known.name:
        table.found.facts["Known as"] = table.known.name
