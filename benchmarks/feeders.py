"""Simulated half-hourly feeders around one weather site, with its observations and daily forecasts."""

from datetime import date, timedelta
from functools import cache

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from models.calendar import Calendar, named_holidays
from models.clock import epoch_seconds
from models.dayahead.inputs.drivers import sun_height
from models.simulation.island import COUNTRY, simulate_island
from models.simulation.vendor import simulate_vendor

DAY = timedelta(days=1)
FIRST_NIGHT, HISTORY_DAYS, COMING_DAYS = date(2024, 2, 7), 1096, 28
FIRST_DAY = FIRST_NIGHT - HISTORY_DAYS * DAY
KINDS, YOUNG_DAYS = 25, 10
# Each variable's error a day ahead, and its range.
VARIABLES = {
    "temperature": (1.0, -50, 50),
    "humidity": (6.0, 5, 100),
    "wind": (0.9, 0, 50),
    "radiation": (50.0, 0, 1200),
}


@cache
def island() -> pd.DataFrame:
    return simulate_island(FIRST_DAY, HISTORY_DAYS + COMING_DAYS)


def _wander(random: np.random.Generator, count: int, memory: float) -> np.ndarray:
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=count))


@cache
def observed() -> pd.DataFrame:
    random, temperature = np.random.default_rng(1), island()["temperature"]
    clouds, gusts, damp = (_wander(random, len(temperature), memory) for memory in (0.95, 0.93, 0.97))
    sun = sun_height(epoch_seconds(temperature.index) + 1800, 35.3, 25.1).clip(0)
    humidity = 65 - 2 * (temperature - temperature.rolling(72, 1).mean()) + 7 * clouds + 7 * damp
    columns = {
        "humidity": humidity.clip(10, 100),
        "wind": np.exp(1.2 + 0.45 * gusts),
        "radiation": 950 * sun * (0.3 + 0.7 / (1 + np.exp(1.5 * clouds - 1))),
    }
    return temperature.to_frame().assign(**columns).round(2)


@cache
def forecasts() -> pd.DataFrame:
    """A vintage each evening, which reaches two days."""
    table = pd.DataFrame()
    for seed, (name, (error, low, high)) in enumerate(VARIABLES.items()):
        own = simulate_vendor(observed()[name], error, seed, reach_days=2)
        table["issued_at"], table[name] = own["issued_at"], own[name].clip(low, high)
    return table.sort_values("issued_at", kind="stable")


@cache
def loads() -> pd.DataFrame:
    """A column for each of `KINDS` of feeder, in kW: other mixes of homes, work, heating, cooling and sun.

    The last one began `YOUNG_DAYS` before the first night.
    """
    weather = observed().resample("30min").interpolate().iloc[:-1]
    times, felt = weather.index, weather["temperature"].ewm(halflife=8).mean().to_numpy()
    days = HISTORY_DAYS + COMING_DAYS
    holidays = named_holidays(COUNTRY, None, (), FIRST_DAY, FIRST_DAY + days * DAY)
    row = (times.tz_localize(None).normalize() - pd.Timestamp(FIRST_DAY)).days
    off, hour = (
        Calendar(FIRST_DAY, days, holidays).day_off()[row],
        (times.hour + times.minute / 60).to_numpy(),
    )

    def bump(centre: float, width: float) -> np.ndarray:
        return np.exp(-0.5 * (((hour - centre + 12) % 24 - 12) / width) ** 2)

    columns = {}
    for kind in range(KINDS):
        random = np.random.default_rng([2, kind])
        homes, work, heating, cooling, solar = random.uniform(0, 1, 5)
        load = 0.6 + homes * (0.3 * bump(7 + 2 * work, 1.5) + 0.7 * bump(19 + 2 * heating, 2.2))
        load = load + work * (0.8 - 0.65 * off) * bump(12.5, 3.6)
        heat = np.maximum(felt - 23, 0) * weather["humidity"].to_numpy() / 60
        cold = np.maximum(15 - felt, 0) * (0.8 + weather["wind"].to_numpy() / 20)
        load *= 1 + 0.05 * cooling * heat + 0.04 * heating * cold
        noise = 0.02 * _wander(random, len(row), 0.98) + random.uniform(0.01, 0.06) * _wander(
            random, len(row), 0.5
        )
        sun = 0.5 * solar**3 * weather["radiation"].to_numpy() / 1000
        columns[kind] = np.exp(random.normal(6.5, 1)) * (load * np.exp(noise) - sun)
    columns[KINDS - 1][row < HISTORY_DAYS - YOUNG_DAYS] = np.nan
    return pd.DataFrame(columns, times).round(2)
