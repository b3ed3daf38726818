"""A simulated Mediterranean island utility."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from models.calendar import DAYS_PER_YEAR, Calendar, named_holidays
from models.clock import DayGrid, utc_stamps
from models.types import Floats

TIMEZONE, COUNTRY = "Europe/Athens", "GR"


def simulate_island(first: date, days: int, seed: int = 0, resort_opens: date | None = None) -> pd.DataFrame:
    """Hourly `load` in MW, `temperature` and its day-ahead `temperature_forecast`, indexed by local time.

    From `resort_opens` the regime changes: a resort adds a tenth to the load, mostly in the evening.
    """
    random = np.random.default_rng(seed)
    grid = DayGrid(TIMEZONE, first, days, 60)
    calendar = Calendar(first, days, named_holidays(COUNTRY, None, (), first, first + timedelta(days=days)))
    row, hour = np.divmod(grid.cells, 24)

    def wander(size: float, memory: float) -> Floats:
        return lfilter([size * np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=len(row)))

    def bump(centre: float | Floats, width: float) -> Floats:
        return np.exp(-0.5 * (((hour - centre + 12) % 24 - 12) / width) ** 2)

    summer = np.cos(2 * np.pi * (calendar.day_of_year[row] - 205) / DAYS_PER_YEAR)
    temperature = 19 + 7.5 * summer + (3.2 + 0.8 * summer) * np.cos(2 * np.pi * (hour - 15) / 24)
    temperature += wander(2.4, 0.988)
    felt = lfilter([0.2], [1, -0.8], temperature - temperature[0]) + temperature[0]

    off = np.where(calendar.holiday(), 1.15, np.array([0, 0, 0, 0, 0, 0.5, 1.0])[calendar.weekday])[row]
    daytime = (0.36 - 0.16 * off) * bump(12 + 0.7 * off, 3.4)
    evening = (0.42 - 0.06 * off) * bump(19.8 + 1.3 * summer, 2.1)
    comfort = 0.028 * np.maximum(felt - 23, 0) ** 1.25 + 0.02 * np.maximum(15 - felt, 0)
    load = (0.62 + daytime + evening) * (1 + 0.1 * summer + comfort) * (1 + 0.02 * row / DAYS_PER_YEAR)
    if resort_opens:
        load += (row >= grid.row(resort_opens)) * (0.06 + 0.14 * bump(22, 2.5))
    load *= 190 * np.exp(wander(0.012, 0.95) + wander(0.005, 0.3))
    columns = {
        "load": load,
        "temperature": temperature,
        "temperature_forecast": temperature + wander(0.9, 0.9),
    }
    return pd.DataFrame(columns, utc_stamps(grid.starts).tz_convert(TIMEZONE).rename("timestamp")).round(2)
