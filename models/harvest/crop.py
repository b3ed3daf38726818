"""One pilot farm in one season. Days are proleptic ordinals, as from `date.toordinal`."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import numpy as np
import pandas as pd

from models.types import Floats, Ints

Clock = Literal["first_sample", "calendar", "sowing"]
TARGETS = ("pol", "wpol", "qr")
HORIZONS = np.array([10, 15, 20, 25])
BEST_DAYS = 20


@dataclass(frozen=True)
class Crop:
    """`values` has the targets and `loss`, the POL lost to molasses, with NaN where not measured."""

    farm: str
    region: str
    season: int
    opens: int
    days: Ints
    values: dict[str, Floats]
    sown: int | None = None
    plants_per_ha: float | None = None

    def measured(self, target: str) -> tuple[Ints, Floats]:
        present = np.isfinite(self.values[target])
        return self.days[present], self.values[target][present]

    def until(self, day: int) -> "Crop":
        taken = self.days <= day
        return replace(self, days=self.days[taken], values={k: v[taken] for k, v in self.values.items()})

    def between_samples(self, target: str, days: Ints) -> Floats:
        """Interpolated values, and NaN before the first sample and after the last."""
        taken, values = self.measured(target)
        if not len(taken):
            return np.full(len(days), np.nan)
        return np.interp(days, taken, values, left=np.nan, right=np.nan)

    def zero(self, clock: Clock) -> int:
        """The day from which time runs."""
        if clock == "sowing" and self.sown is not None:
            return self.sown
        return int(self.days[0]) if clock == "first_sample" and len(self.days) else self.opens


def season_of(day: date, first_month: int) -> int:
    return day.year - (day.month < first_month)


def molasses_loss(potassium: Floats, sodium: Floats, amino_n: Floats) -> Floats:
    """POL points that cannot be recovered, by the Braunschweig formula. Impurities are in mmol/kg."""
    return 0.012 * (potassium + sodium) + 0.024 * amino_n + 1.08


def crops_from(samples: pd.DataFrame, first_month: int = 3, to_mmol_per_kg: float = 1.0) -> list[Crop]:
    """From a table with one row for each farm and date; columns that were not measured may be absent."""
    numbers = ["pol", "root_weight", "sodium", "potassium", "amino_n", "plants_per_ha"]
    table = samples.reindex(columns=["farm", "region", "date", "sowing_date", *numbers]).sort_values("date")
    dates = pd.to_datetime(table["date"]).dt.date
    days, measured = np.array([day.toordinal() for day in dates]), table[numbers].to_numpy(float)
    regions, sowings = table["region"].to_numpy(), table["sowing_date"].to_numpy()
    groups = table.groupby([np.array([season_of(day, first_month) for day in dates]), "farm"]).indices
    crops = []
    for (season, farm), rows in sorted(groups.items()):
        pol, weight, sodium, potassium, amino_n, plants = measured[rows].T
        loss = molasses_loss(*(to_mmol_per_kg * each for each in (potassium, sodium, amino_n)))
        region, sown = (each[pd.notna(each)] for each in (regions[rows], sowings[rows]))
        crops.append(
            Crop(
                farm=farm,
                region=region[-1] if len(region) else "",
                season=int(season),
                opens=date(int(season), first_month, 1).toordinal(),
                days=days[rows],
                values={"pol": pol, "wpol": pol * weight, "qr": pol / sodium, "loss": loss},
                sown=pd.Timestamp(sown[-1]).toordinal() if len(sown) else None,
                plants_per_ha=float(np.nanmedian(plants)) if np.isfinite(plants).any() else None,
            )
        )
    return crops


def best_stretch(values: Floats) -> slice:
    """The twenty consecutive days with the highest mean."""
    length = min(BEST_DAYS, len(values))
    first = int(np.convolve(np.nan_to_num(values), np.ones(length), "valid").argmax())
    return slice(first, first + length)
