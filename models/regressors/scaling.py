"""Standardising, so that no regressor depends on units."""

from dataclasses import dataclass

import numpy as np

from models.arrays import quantised
from models.types import Floats


@dataclass(frozen=True)
class Scale:
    centre: Floats
    spread: Floats

    @classmethod
    def of(cls, values: Floats) -> "Scale":
        """Per column. A column that varies only by rounding noise counts as constant."""
        centre, spread = values.mean(axis=0), values.std(axis=0)
        size = np.where(centre == 0, 1.0, np.abs(centre))
        return cls(centre, np.where(spread > 1e-12 * np.abs(centre), spread, size))

    def apply(self, values: Floats) -> Floats:
        return (values - self.centre) / self.spread

    def for_training(self, values: Floats) -> Floats:
        return quantised(self.apply(values))

    def undo(self, values: Floats) -> Floats:
        return values * self.spread + self.centre


def squared_distances(points: Floats, others: Floats) -> Floats:
    """[point, other]. One matrix product, which is many times quicker than scipy's cdist."""
    distances = points @ (-2 * others.T)
    distances += np.einsum("ij,ij->i", points, points)[:, None]
    distances += np.einsum("ij,ij->i", others, others)
    return np.maximum(distances, 0, out=distances)
