"""Simulated sugar-beet seasons in a Mediterranean climate: POL peaks, then falls after the autumn rain."""

from collections.abc import Iterable
from datetime import date

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import expit

from models.types import Floats

REGIONS = ("north", "east", "west", "south")
DAYS = np.arange(366.0)
SAMPLING_ERROR = {"pol": 0.013, "root_weight": 0.043, "sodium": 0.095, "potassium": 0.03, "amino_n": 0.07}


def _weather(random: np.random.Generator) -> Floats:
    """Spells of about a month, with unit variance."""
    memory = np.exp(-1 / 30)
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=2 * len(DAYS)))[len(DAYS) :]


def simulate_beet(years: Iterable[int], farms: int = 26, seed: int = 0) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Noisy samples about every ten days from June to November, and the true daily values behind them."""
    truths: list[pd.DataFrame] = []
    sampled, noise = [], []
    for index, year in enumerate(years):
        season = np.random.default_rng([seed, 0, index])
        rain, vigour, spells = season.normal(268, 8), season.normal(0, 0.06), _weather(season)
        dates = pd.date_range(date(year, 1, 1), periods=len(DAYS))
        for farm in range(farms):
            habit = np.random.default_rng([seed, 1, farm]).normal(size=4)
            random = np.random.default_rng([seed, 2, farm, index])
            size, sweetness, salt, decline = 0.7 * habit + 0.7 * random.normal(size=4)
            region = farm % len(REGIONS)
            sown = int(random.normal(80 - 4 * region, 6))
            dry = 0.7 * spells + 0.7 * _weather(random)
            regrowth = expit((DAYS - rain + 7 * (region - 1.5) + random.normal(0, 6)) / 13)
            grown = np.exp(-np.exp(-(DAYS - sown - 105) / 32).clip(max=8))
            ripeness = expit((DAYS - sown - 70) / 26)
            pol = (7 + 9.3 * ripeness - (2.8 + 0.8 * decline) * regrowth) * np.exp(
                0.04 * sweetness + 0.025 * dry
            )
            truth = pd.DataFrame(
                {
                    "farm": f"farm-{farm + 1:02}",
                    "region": REGIONS[region],
                    "date": dates,
                    "sowing_date": dates[sown],
                    "pol": pol,
                    "root_weight": 760 * grown * np.exp(vigour + 0.12 * size - 0.025 * dry),
                    "sodium": (34 - 22 * ripeness + 5 * regrowth)
                    * np.exp(0.3 * salt + 0.1 * _weather(random)),
                    "potassium": 70 - 28 * ripeness,
                    "amino_n": (18 + 6 * regrowth) * np.exp(0.15 * salt),
                }
            )
            visits = random.integers(152, 162) + np.arange(0, 170, 10) + random.integers(-1, 2, 17)
            sampled.append(len(truths) * len(DAYS) + visits)
            noise.append([random.normal(0, error, len(visits)) for error in SAMPLING_ERROR.values()])
            truths.append(truth)
    daily = pd.concat(truths, ignore_index=True)
    samples, names = daily.iloc[np.concatenate(sampled)].reset_index(drop=True), list(SAMPLING_ERROR)
    samples[names] = (samples[names] * np.exp(np.hstack(noise).T)).round(2)
    return samples, daily[daily["date"].dt.month >= 6]
