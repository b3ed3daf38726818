"""Where one season ends and the next begins."""

import numpy as np
import pandas as pd

from models.errors import PremonnError
from tasks.settings.harvest import HarvestSettings

# A farm's samples this close together, of roots that have not shrunk by half, are of one crop.
SAME_CROP_DAYS = 45
MONTHS_BEFORE_SAMPLING = 3


def seasons_of(dates: pd.Series, first_month: int) -> pd.Series:
    return (dates.dt.year - (dates.dt.month < first_month)).rename("season")


def require_whole_seasons(rows: pd.DataFrame, settings: HarvestSettings) -> None:
    """Refuses a `season_first_month` that cuts growing crops in two, as March does south of the equator."""
    rows = rows.assign(season=seasons_of(rows["date"], settings.season_first_month)).sort_values("date")
    before = rows.groupby("farm")[["date", "season", "root_weight"]].shift()
    close = (rows["date"] - before["date"]).dt.days <= SAME_CROP_DAYS
    cut = rows[
        close & (rows["season"] > before["season"]) & ~(rows["root_weight"] < before["root_weight"] / 2)
    ]
    if len(cut):
        raise PremonnError(
            f'{settings.samples.path}: "{cut["farm"].iloc[0]}" is sampled on both sides of '
            f"{cut['date'].iloc[0].replace(month=settings.season_first_month, day=1):%F}, where a new "
            f"season is taken to begin: set season_first_month = {_quiet_month(rows['date'])} under [harvest]"
        )


def _quiet_month(dates: pd.Series) -> int:
    """A little before sampling resumes after its longest break."""
    months = np.unique(dates.dt.month)
    breaks = np.diff(months, prepend=months[-1] - 12)
    return int(months[breaks.argmax()] - min(MONTHS_BEFORE_SAMPLING, breaks.max() - 1) - 1) % 12 + 1
