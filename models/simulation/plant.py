"""A simulated plant that follows a production schedule."""

from datetime import date

import numpy as np
import pandas as pd


def simulate_plant(first: date, days: int, seed: int = 0) -> pd.DataFrame:
    """Hourly `load` in kW, and the `lines` planned to run: up to four in each shift of eight hours."""
    random = np.random.default_rng(seed)
    index = pd.date_range(first, periods=24 * days, freq="h", tz="UTC", name="timestamp")
    chance = np.where(index.day_of_week[::8] < 5, 0.7, 0.25)
    lines = np.roll(random.binomial(4, chance).repeat(8), 6).astype(float)
    office = 60 * ((index.day_of_week < 5) & (index.hour >= 8) & (index.hour < 17))
    load = (300 + 220 * lines**0.9 + office) * np.exp(random.normal(0, 0.03, len(index)))
    return pd.DataFrame({"load": load.round(1), "lines": lines}, index)
