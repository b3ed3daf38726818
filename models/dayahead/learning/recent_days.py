"""The part of the fingerprint that tells from which day on a state no longer follows from its inputs.

It has a digest of each recent day of each input, as the last issue knew it once checked and filled. So a
late hour that was estimated well, or a wrong day that is corrected by a hair, costs nothing.
"""

from collections.abc import Iterator

import numpy as np

from models.arrays import mean_present
from models.dayahead.inputs.history import History
from models.types import Floats

# By input, as a user is told of its change, and by table: a digest of each day, the last issue's own last.
Digests = dict[str, dict[str, Floats]]

DAYS = 112
LOAD, WEATHER, CALENDAR = "its load or events", "its weather", "its calendar"
ANNOUNCED = "its weather forecasts, drivers or outside forecasts"
# What a day's digest may change by: shares of the load's size, of a day, and of another input's spread.
OF_LOAD, OF_DAY, OF_SPREAD = 0.001, 0.2, 0.05
# Posteriors and bands forget, so the tolerance doubles in so many days.
DOUBLING_DAYS = 21


def digests(history: History, row: int) -> Digests:
    """Of the days up to the issue for `row`."""
    found: Digests = {}
    for what, name, daily, _ in _tables(history, row):
        found.setdefault(what, {})[name] = daily.astype(np.float32)
    return found


def first_change(then: Digests, history: History, row: int) -> tuple[str, int] | None:
    """The input that differs soonest from what the issue for `row` knew, and the row on which it does."""
    changes = []
    for what, name, now, tolerance in _tables(history, row):
        if what in then:
            before = then[what].get(name, np.full(DAYS, np.nan))
            allowed = tolerance * 2 ** (np.arange(DAYS)[::-1] / DOUBLING_DAYS)
            differs = (np.abs(now - before) > allowed) | (np.isnan(now) != np.isnan(before))
            changes += [(what, row + 1 - DAYS + int(place)) for place in np.flatnonzero(differs)[:1]]
    return min(changes, key=lambda change: change[1], default=None)


def _tables(history: History, row: int) -> Iterator[tuple[str, str, Floats, float]]:
    """Each table's input and name, its digests, and by how much the newest of those may change."""
    rows, slots, past = np.arange(row + 1 - DAYS, row + 1), history.slots, history.past
    # No shift by whole hours leaves the sum with these weights as it was.
    uneven = 1 + np.sin(np.arange(slots) * 2 * np.pi * 1.37 / slots) / 2
    has_begun = (rows >= 0) & np.isfinite(past.load.values[rows.clip(0)]).any(axis=1) | (rows == row)

    def known(table: Floats, gap: int) -> Floats:
        is_known = rows[:, None] * slots + np.arange(slots) < row * slots - gap
        return np.where(is_known & has_begun[:, None], table[rows.clip(0)], np.nan)

    def spread_out(what: str, name: str, tables: list[Floats], gap: int) -> tuple[str, str, Floats, float]:
        table = mean_present(np.stack([known(each, gap) for each in tables]), 0)
        values = table[np.isfinite(table)]
        size = max(values.std(), 1e-4 * np.abs(values).max()) if len(values) else 0.0
        return what, name, mean_present(table * uneven), OF_SPREAD * size

    load = known(past.load.values * past.factors, past.load.gap)
    size = float(mean_present(np.abs(load).reshape(-1)))
    yield LOAD, "values", mean_present(load * uneven), OF_LOAD * size
    yield LOAD, "holes", np.nansum(known(past.holes.values, past.load.gap), axis=1) / slots, OF_DAY
    kinds = history.calendar.day_off() + 2 * history.calendar.kind_of_day()
    yield CALENDAR, "kinds", np.where(has_begun, kinds[rows.clip(0)], np.nan), 0.0

    def of_weather() -> list[tuple[str, str, Floats, float]]:
        observed, foretold = [], []
        for name in history.weather.names:
            stations = history.weather.of(name)
            observed.append(
                spread_out(WEATHER, name, [each.past.values for each in stations], stations[0].past.gap)
            )
            forecasts = [each.vendor.checked[0] for each in stations if each.vendor]
            forecasts = forecasts or [np.full(past.load.values.shape, np.nan)]
            foretold.append(spread_out(ANNOUNCED, f"forecast {name}", forecasts, -slots))
        return observed + foretold

    yield from history.weather.derived((digests, row, has_begun.tobytes()), of_weather)
    announced = {f"driver {name}": each.given for name, each in history.drivers.items()}
    announced |= {f"outside {name}": each for name, each in history.outside.items()}
    for name, table in announced.items():
        yield spread_out(ANNOUNCED, name, [table], -slots)
