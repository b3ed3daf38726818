"""The part of the cut that tells what each issue knew of one source's weather forecast."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
import pandas as pd

from models.arrays import earlier_rows, mean_present, median_present, previous_rows, read_only
from models.checks import limits
from models.clock import DayGrid, Readings
from models.dayahead.inputs.data import WINDOW_DAYS
from models.types import Flags, Floats, Ints

# A forecast is checked by how it goes on from the observations in so many days, however far its target lies.
CHECKED_DAYS = 2
NEVER = -(2**62)


@dataclass(frozen=True, eq=False)
class KnownForecast:
    """One source's forecast of one variable at one station.

    It has `tables` of the days that an issue has not seen whole, by how many days before the row's own they
    lie: those of the window, and the first two, by which it is checked. There are none if it never reaches
    the window. On the rows flagged `is_live` it reached past the issue. On those flagged `is_stale`, its
    vintage of the row's day was older than usual.
    """

    tables: Mapping[int, Floats]
    is_live: Flags
    is_stale: Flags


def cut_forecast(grid: DayGrid, places: list[Readings], issued_at: Ints, lag: int) -> KnownForecast:
    """Takes the mean of the `places`. An issue knows whole only the days from `lag` before its target."""
    found = [tables for each in places if (tables := _forecast_tables(grid, each, issued_at, lag))]
    return KnownForecast(
        MappingProxyType({back: read_only(each) for back, each in mean_tables(found).items()}),
        read_only(np.any([_is_live(each, issued_at) for each in places], axis=0)),
        read_only(np.any([_is_stale(grid, each, issued_at) for each in places], axis=0)),
    )


def _forecast_tables(grid: DayGrid, vintages: Readings, issued_at: Ints, lag: int) -> dict[int, Floats]:
    assert vintages.issued is not None
    leads = vintages.start - vintages.issued

    def table(back: int) -> Floats:
        known_at = np.append(issued_at[back:], np.full(min(back, grid.days), issued_at[-1]))
        # At a long lead, most vintages of a day come after its issue.
        early = vintages.take(leads >= (lag - back - 3) * 86400) if lag - back > 3 else vintages
        return earlier_rows(grid.table_as_known(early, known_at), back)

    window = {back: table(back) for back in range(min(lag, WINDOW_DAYS))}
    if lag > WINDOW_DAYS and all(np.isnan(each).all() for each in window.values()):
        return {}
    return window | {back: table(back) for back in range(max(lag - CHECKED_DAYS, WINDOW_DAYS), lag)}


def _is_live(vintages: Readings, issued_at: Ints) -> Flags:
    assert vintages.issued is not None
    ends, (issue, times) = np.zeros(len(issued_at) + 1, np.int64), pd.factorize(vintages.issued)
    np.maximum.at(ends, np.searchsorted(issued_at, times)[issue], vintages.start + vintages.seconds)
    return np.maximum.accumulate(ends[:-1]) > issued_at


def _is_stale(grid: DayGrid, vintages: Readings, issued_at: Ints) -> Flags:
    assert vintages.issued is not None
    rows, newest = grid.rows_of(vintages.start), np.full(grid.days, NEVER)
    known = (vintages.issued <= issued_at[rows]) & (vintages.start <= grid.starts[-1])
    np.maximum.at(newest, rows, np.where(known, vintages.issued, NEVER))
    hours = np.where(newest > NEVER, (issued_at - newest) / 3600, np.nan)
    return hours > median_present(previous_rows(hours, limits.STATION_MISSED_DAYS)) + limits.STALE_HOURS


def mean_tables(forecasts: Sequence[Mapping[int, Floats]]) -> Mapping[int, Floats]:
    """Returns the plain mean of several forecasts' tables of the same days."""
    if len(forecasts) < 2:
        return forecasts[0] if forecasts else {}
    return {back: mean_present(np.stack([each[back] for each in forecasts]), 0) for back in forecasts[0]}
