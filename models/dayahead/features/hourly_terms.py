"""The terms of an additive model that all hours share: profiles by kind of day, and a curve in each input."""

from collections.abc import Mapping
from functools import cache
from typing import TypedDict

import numpy as np

from models.arrays import mean_present
from models.dayahead.features.columns import CLIP, HOURS, hourly
from models.dayahead.features.weather_inputs import smoothed
from models.dayahead.inputs.history import History
from models.dayahead.inputs.weather import WINDOW_DAYS
from models.idleness import idleness
from models.types import Floats, Ints

KNOT_LEVELS = (0.2, 0.45, 0.7, 0.9)
# Hours by which an input may be out of step with the load: a station upwind, or a file on another clock.
SHIFTS, CURVED_SHIFTS = (-6, -4, -3, -2, -1, 1, 2, 3), (-3, 0)
# Ridges, in days of evidence against a term.
FREE, LOOSE, FIRM, TIGHT = 1e-6, 0.3, 9.0, 25.0


class Curve(TypedDict):
    centre: float
    spread: float
    knots: Floats  # in standard units


class Inputs(TypedDict):
    """By name, [row, hour of the window]. A driver is known ahead, as the clear sky is."""

    weather: dict[str, Floats]
    drivers: dict[str, Floats]


class Curves(TypedDict):
    weather: dict[str, Curve]
    drivers: dict[str, Curve]


def inputs_of(history: History, rows: Ints, as_issued: bool) -> Inputs:
    def by_hour(window: Floats) -> Floats:
        return hourly(window.reshape(len(rows), WINDOW_DAYS * history.slots), history.slots)

    def windows() -> dict[str, Floats]:
        found = {}
        for name in history.weather.names:
            # A daily value is not known while its day lasts, when this model already learns from the day.
            if stations := [each for each in history.weather.of(name) if not each.is_daily]:
                guessed = as_issued or history.is_blind
                tables = [each.as_issued(rows)[0] if guessed else each.outcome(rows) for each in stations]
                found[name] = by_hour(mean_present(np.stack(tables), 0))
        return found

    weather = history.weather.derived((inputs_of, rows.tobytes()), windows) if as_issued else windows()
    drivers = {name: by_hour(each.window(rows)) for name, each in history.drivers.items()}
    return Inputs(weather=weather, drivers=drivers)


def fit_curves(inputs: Inputs) -> Curves:
    return Curves(weather=_curves(inputs["weather"]), drivers=_curves(inputs["drivers"]))


def _curves(windows: Mapping[str, Floats]) -> dict[str, Curve]:
    curves = {}
    for name, window in windows.items():
        day = window[:, -HOURS:]
        values = day[np.isfinite(day)]
        if len(values) > day.size / 4 and values.std() > 1e-9 * np.abs(values).max():
            centre, spread = float(values.mean()), float(values.std())
            knots = np.quantile(values[values > values.min()], KNOT_LEVELS)  # without the sun's nights
            curves[name] = Curve(centre=centre, spread=spread, knots=(knots - centre) / spread)
    return curves


@cache
def _bumps(count: int) -> Floats:
    """[hour, bump]: overlapping triangles round the clock."""
    place = np.arange(HOURS)[:, None] * count / HOURS - np.arange(count)
    return np.maximum(1 - np.abs((place + count / 2) % count - count / 2), 0)


def terms(history: History, rows: Ints, inputs: Inputs, curves: Curves) -> tuple[Floats, Floats]:
    """[row, hour, term], and each term's ridge."""
    calendar, every_hour = history.calendar, np.eye(HOURS)

    def on(days: np.ndarray) -> np.ndarray:
        return days[rows, None, None]

    off = on(idleness(calendar).off)
    parts = [
        (np.ones(1), FREE),
        (_bumps(8), LOOSE / 10),
        (every_hour, LOOSE),
        (off * _bumps(6), LOOSE),
        (off * every_hour, 2 * LOOSE),
        (on(idleness(calendar).kind == 1) * _bumps(8), FIRM),
        (on(calendar.holiday()) * _bumps(3), FIRM),
        *((on(idleness(calendar, offset).off) * _bumps(4), FIRM) for offset in (-1, 1)),
    ]
    # No hour looks past an issue time, so that what is learned from a day so far is known.
    hour, edge = np.arange(HOURS), -history.weather_gap * HOURS // history.slots % HOURS
    furthest = np.where(hour < edge, edge - 1, HOURS - 1)

    def at(window: Floats, shift: int) -> Floats:
        return window[:, np.minimum(hour + shift, furthest) - HOURS, None]

    weather = _standard(inputs["weather"], curves["weather"], len(rows))
    for name, window in weather.items():
        knots, is_heat = curves["weather"][name]["knots"], name == "temperature"
        near = [sum(at(window, shift + n) for n in (-1, 0, 1)) / 3 for shift in CURVED_SHIFTS[is_heat:]]
        felt = [smoothed(window, hours)[:, :, None] for hours in (8, 36) if is_heat]
        parts += [(each, 2 * LOOSE) for each in (at(window, 0), *felt)]
        parts += [(at(window, shift), FIRM) for shift in SHIFTS]
        parts += [(np.maximum(each - knots, 0), FIRM) for each in (*near, *felt[:1])]
        parts += [*((each * _bumps(6), TIGHT) for each in near), (near[-1] * off, TIGHT)]
    for name, window in _standard(inputs["drivers"], curves["drivers"], len(rows)).items():
        now = at(window, 0)
        parts += [(now, LOOSE), (np.maximum(now - curves["drivers"][name]["knots"], 0), FIRM)]
        parts += [(at(window, shift), FIRM) for shift in (-2, -1, 1)]
        # Clouds matter as far as the sun is up, and wind as far as turbines are installed.
        parts += [(now * _bumps(6), TIGHT), *((now * at(each, 0), FIRM) for each in weather.values())]
    tables = [np.broadcast_to(table, (len(rows), HOURS, table.shape[-1])) for table, _ in parts]
    return np.concatenate(tables, axis=2), np.concatenate([np.full(t.shape[-1], ridge) for t, ridge in parts])


def _standard(windows: Mapping[str, Floats], curves: Mapping[str, Curve], rows: int) -> dict[str, Floats]:
    """An input that is gone is taken to be at its mean."""
    gone = np.full((rows, WINDOW_DAYS * HOURS), np.nan)
    return {
        name: np.clip(
            np.nan_to_num((windows.get(name, gone) - curve["centre"]) / curve["spread"]), -CLIP, CLIP
        )
        for name, curve in curves.items()
    }
