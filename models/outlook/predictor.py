"""What an outlook's local predictor is."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from models.arrays import quantised
from models.outlook.history import Past
from models.types import Flags, Floats, Settings


@dataclass(frozen=True)
class Prediction:
    """`report` holds what the predictor chose for itself.

    `informed` marks periods for which it has news that others lack, so that they are left out there.
    """

    values: Floats
    report: dict[str, float] = field(default_factory=dict)
    informed: Flags | None = None


class Predictor(Settings):
    """Its fields are its settings. It is fitted afresh at every origin."""

    # A slow predictor is tried on fewer of the earlier origins.
    slow: ClassVar[bool] = False

    @abstractmethod
    def predict(self, past: Past) -> Prediction:
        """The `past.horizon` periods that follow. Raises `SitsOut` if it lacks what it needs."""


class SeasonalNaive(Predictor):
    """The last week or year again; the last value if there is less."""

    def predict(self, past: Past) -> Prediction:
        repeated = past.filled[-past.cycle if past.size >= past.cycle else -1 :]
        return Prediction(np.resize(repeated, past.horizon))


def standardised(values: Floats) -> tuple[Floats, float, float]:
    """The values without a unit, then the centre and spread that restore it."""
    centre, spread = float(np.nanmean(values)), float(np.nanstd(values)) or 1.0
    return quantised((values - centre) / spread), centre, spread


def ridge(inputs: Floats, targets: Floats, penalty: Floats | float, weights: Floats | float = 1.0) -> Floats:
    """Weighted least squares over the rows that have a target."""
    weighted = inputs.T * (weights * np.isfinite(targets))
    gram = weighted @ inputs + penalty * np.eye(inputs.shape[1])
    return np.linalg.solve(gram, weighted @ np.nan_to_num(targets))
