"""Whether an outside series drives another: Rulkov et al.'s mutual false nearest neighbours."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from models.autonomous.embedding import SIGNIFICANCE, Embedding
from models.types import Floats, Ints

POINTS = 1500


@dataclass(frozen=True)
class Synchrony:
    """`index` is small when neighbours in one series are neighbours in the other.

    Only series without noise bring it near 1, so it is judged against `by_chance`, the least index found
    with the two series slid out of step.
    """

    index: float
    by_chance: float

    @property
    def coupled(self) -> bool:
        return self.index < self.by_chance


def synchrony(
    driver: Floats, driver_embedding: Embedding, response: Floats, embedding: Embedding
) -> Synchrony:
    times = np.arange(max(driver_embedding.offsets[-1], embedding.offsets[-1]), len(response))
    times = times[:: -(-len(times) // POINTS)]
    in_driver, driver_nearest = _neighbours(driver[times[:, None] - driver_embedding.offsets])
    in_response, response_nearest = _neighbours(response[times[:, None] - embedding.offsets])
    count, own = len(times), np.arange(len(times))

    def index(shift: int) -> float:
        slid = (own + shift) % count
        response_ratio = (
            in_response[own, (driver_nearest[slid] - shift) % count] / in_response[own, response_nearest]
        )
        driver_ratio = in_driver[slid, slid[response_nearest]] / in_driver[slid, driver_nearest[slid]]
        # The geometric mean: a few tiny distances would rule the plain one.
        return float(np.exp(np.log(np.maximum(response_ratio, 1) * np.maximum(driver_ratio, 1)).mean()))

    shifts = np.linspace(0.05 * count, 0.95 * count, round(1 / SIGNIFICANCE) - 1).astype(int)
    return Synchrony(index(0), min(index(shift) for shift in shifts))


def _neighbours(points: Floats) -> tuple[Floats, Ints]:
    """All distances, and each point's nearest other point. Equal points count as the least distance apart."""
    distances = cdist(points, points, "chebyshev")
    np.maximum(distances, distances[distances > 0].min(initial=1.0), out=distances)
    np.fill_diagonal(distances, np.inf)
    return distances, distances.argmin(axis=1)
