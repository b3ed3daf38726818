"""The temperatures that may follow an origin: earlier years' weather, joined to what is known now."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from models.calendar import DAYS_PER_YEAR
from models.outlook.history import Past, normals
from models.types import Floats

SHIFT_DAYS = np.arange(-9, 10)
SMOOTHING_DAYS = 25
MOST_YEARS = 20
LONGEST_LEAD = 16
# Until a site's own forecasts have been checked, their skill is taken to fall by half in this many days.
SKILL_HALF_LIFE = 6
# That guess weighs as much as this many checked days.
GUESS_DAYS = 10


@dataclass(frozen=True)
class Weather:
    """`replays` is [scenario, day of the horizon]. `skill` is the share of each day's variance foreseen."""

    replays: Floats
    skill: Floats


def replayed_weather(past: Past) -> Weather | None:
    """Each earlier year's departures from the normal, on dates up to nine days either side of these.

    A replay gives way to the weather that was observed after the load ends, and to the weather forecast.
    After those it returns to its own course as fast as real spells fade. None without a year of weather.
    """
    if past.temperature is None or past.normal_temperature is None:
        return None
    first = past.values.index[-1] + 1
    days = pd.period_range(min(past.temperature.index[0], first - 1), first + past.horizon - 1)
    start, normal = len(days) - past.horizon, _normal_on(days, past)
    anomaly = past.temperature.reindex(days).to_numpy(float) - normal
    years_back = np.rint(DAYS_PER_YEAR * np.arange(1, MOST_YEARS + 1)).astype(int)
    origins = (start - 1 - years_back[:, None] + SHIFT_DAYS).ravel()
    runs = anomaly[origins[origins >= 0, None] + np.arange(past.horizon + 1)]
    runs = np.nan_to_num(runs[np.isfinite(runs).mean(axis=1) > 0.8])
    if not len(runs):
        return None
    # A few years' mean departure is chance, and the smoothed normal is the better guess.
    runs = runs - runs.mean(axis=0)
    # A new year's level strays further from the mean of n years than they do themselves.
    years = max(len(runs) / len(SHIFT_DAYS), 2)
    runs += (np.sqrt((years + 1) / (years - 1)) - 1) * runs.mean(axis=1, keepdims=True)

    expected, skill = _foreseen(past, pd.Series(anomaly, days), days[start - 1 :])
    memory = float(np.clip(np.nan_to_num(pd.Series(anomaly).autocorr()), 0, 0.95))
    offset = np.zeros(len(runs))
    for day in range(past.horizon + 1):
        offset = memory * offset
        if np.isfinite(expected[day]):
            offset = expected[day] + (np.sqrt(1 - skill[day]) - 1) * runs[:, day]
        runs[:, day] += offset
    return Weather(normal[start:] + runs[:, 1:], np.where(np.isnan(anomaly[start:]), skill[1:], 0.0))


def _normal_on(days: pd.PeriodIndex, past: Past) -> Floats:
    """A wide window, lest chance spells bend it. A second pass gives summer and winter their height back."""
    assert past.temperature is not None
    smooth = normals(past.temperature, SMOOTHING_DAYS)
    flattened = past.temperature - smooth[past.temperature.index.day_of_year.to_numpy() - 1]
    return (smooth + normals(flattened, SMOOTHING_DAYS))[days.day_of_year.to_numpy() - 1]


def _foreseen(past: Past, anomaly: pd.Series, days: pd.PeriodIndex) -> tuple[Floats, Floats]:
    """The expected departure on each day, NaN if nothing is known, and the share of variance foreseen."""
    expected = anomaly.reindex(days).to_numpy(float, copy=True)
    skill = np.isfinite(expected).astype(float)
    if past.weather_forecasts is None:
        return expected, skill
    table = past.weather_forecasts
    dates = pd.PeriodIndex(table["day"])
    lead = np.maximum(dates.asi8 - pd.PeriodIndex(table["issued"]).asi8, 1)
    said, came = table["value"].to_numpy() - _normal_on(dates, past), anomaly.reindex(dates).to_numpy()
    for place in np.flatnonzero(np.isnan(expected)):
        if len(rows := np.flatnonzero((dates == days[place]) & (lead <= LONGEST_LEAD))):
            newest = rows[lead[rows] == lead[rows].min()][-1]
            checked = (lead == lead[newest]) & np.isfinite(came)
            bias, slope, skill[place] = trust(said[checked], came[checked], lead[newest], anomaly.var())
            expected[place] = bias + slope * said[newest]
    return expected, skill


def trust(said: Floats, came: Floats, lead: int, variance: float) -> tuple[float, float, float]:
    """The line from forecast to observed departures at one lead, and the share of `variance` it explains."""
    guess, variance = 0.5 ** ((lead / SKILL_HALF_LIFE) ** 2), variance or 1.0
    terms, prior = np.column_stack([np.ones(len(said)), said]), GUESS_DAYS * np.diag([0.1, variance])
    line = np.linalg.solve(terms.T @ terms + prior, terms.T @ came + prior @ [0, np.sqrt(guess)])
    unexplained = (((came - terms @ line) ** 2).sum() / variance + GUESS_DAYS * (1 - 0.9 * guess)) / (
        len(said) + GUESS_DAYS
    )
    return line[0], line[1], max(1 - unexplained, 0.0)
