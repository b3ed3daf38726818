"""Simulated samples and fields for the demo."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from models.simulation.beet import simulate_beet

FIELDS = 150
SETTINGS = """
# Simulated sugar beet: none of this data is real.
[harvest]
samples = {{ path = "beet_samples.csv" }}
fields = {{ path = "beet_fields.csv" }}

[harvest.campaign]
start = {start}
end = {end}
closed_weekdays = ["sunday"]
daily_intake = 3000
hectares_per_day = 8
harvesters = {{ north = 24, east = 24, west = 24, south = 24 }}
gap = 0.01
solver_seconds = 5
"""


def write_demo_files(folder: Path, today: date) -> str:
    """As in the paper, 26 farms for three seasons and 11 for three more. Returns the settings."""
    in_season = date(today.year, 7, 15) <= today <= date(today.year, 10, 15)
    year = today.year - (today < date(today.year, 7, 15))
    known = today if in_season else date(year, 8, 25)
    samples = simulate_beet(range(year - 5, year + 1))[0]
    farms = samples["farm"].unique()[:11]
    kept = (samples["date"].dt.year <= year - 3) | samples["farm"].isin(farms)
    samples[kept & (samples["date"] <= pd.Timestamp(known))].to_csv(folder / "beet_samples.csv", index=False)
    random = np.random.default_rng(0)
    fields = {
        "field": [f"field-{number + 1:03}" for number in range(FIELDS)],
        "farm": np.resize(farms, FIELDS),
        "area": random.uniform(5, 24, FIELDS).round(1),
        "plants_per_ha": 500 + 1000 * random.integers(80, 96, FIELDS),
    }
    pd.DataFrame(fields).to_csv(folder / "beet_fields.csv", index=False)
    start = max(date(year, 9, 1), known + timedelta(days=3))
    return SETTINGS.format(start=start, end=start + timedelta(days=69))
