"""The delay and dimension that unfold a series' dynamics: Ferreira and Alves da Silva (2011), section 2.1."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from models.autonomous.options import DelayRule
from models.types import Floats, Ints

MAX_DIMENSION = 30
SIGNIFICANCE = 0.01
MAX_DELAY = 100
STILL_FOLDED = 0.5
# Neighbours are sought for this many points among this many, which bounds time and memory.
QUERIES, LIBRARY = 1000, 3000


@dataclass(frozen=True)
class Embedding:
    delay: int
    dimension: int

    @property
    def offsets(self) -> Ints:
        return self.delay * np.arange(self.dimension)


def embed(values: Floats, rule: DelayRule = "mutual_information") -> Embedding:
    delay = choose_delay(values, rule)
    return Embedding(delay, choose_dimension(cao_ratios(values, delay)))


def mutual_information(values: Floats, lags: Ints, bins: int) -> Floats:
    """In nats, between the series and itself each lag earlier, on equally full bins."""
    cell = np.searchsorted(np.quantile(values, np.arange(1, bins) / bins), values)
    pairs = [np.bincount(cell[lag:] * bins + cell[: len(cell) - lag], minlength=bins**2) for lag in lags]
    joint = np.reshape(pairs, (-1, bins, bins))
    margins = stats.entropy(joint.sum(axis=1), axis=1) + stats.entropy(joint.sum(axis=2), axis=1)
    return margins - stats.entropy(pairs, axis=1)


def choose_delay(values: Floats, rule: DelayRule = "mutual_information") -> int:
    """The first minimum of the mutual information, or of the absolute autocorrelation.

    It is 1 if there is none, or if the information just decays into noise, as that of a chaotic map does.
    """
    lags = np.arange(min(MAX_DELAY, len(values) // 20) + 2)
    if rule == "autocorrelation":
        centred = values - values.mean()
        curve, noise = np.abs([centred[lag:] @ centred[: len(values) - lag] for lag in lags]), -np.inf
    else:
        bins = int(np.clip(np.sqrt(len(values) / 10), 2, 16))
        curve = mutual_information(values, lags, bins)
        noise = 2 * stats.chi2.isf(SIGNIFICANCE, (bins - 1) ** 2) / (2 * len(values))
    rises = np.flatnonzero(np.diff(curve[1:]) > 0) + 1
    return int(rises[0]) if len(rises) and curve[rises[0]] > noise else 1


def cao_ratios(values: Floats, delay: int) -> Floats:
    """Cao's E1 for dimensions 1, 2, ...: it stops changing once there are no more false neighbours.

    It runs to `MAX_DIMENSION`, or until a point would span half of the series.
    """
    largest = min(MAX_DIMENSION, len(values) // (2 * delay) - 1)
    points = np.arange((largest + 1) * delay, len(values))
    points = np.random.default_rng(0).permutation(points)[:LIBRARY]
    series = (values - values.mean()).astype(np.float32)
    coordinates = series[points - delay * np.arange(largest + 2)[:, None]]
    asked = np.arange(min(QUERIES, len(points)))
    # Small blocks stay in the processor's cache.
    blocks = np.array_split(asked, len(asked) // 40 + 1)
    growth = np.sum([_growth(coordinates, block) for block in blocks], axis=0)
    return growth[1:] / growth[:-1]


def _growth(coordinates: Floats, asked: Ints) -> Floats:
    """By what factor each next coordinate parts the asked points from their nearest neighbours, summed."""
    rows, totals = np.arange(len(asked)), []
    distances = np.abs(coordinates[0, asked, None] - coordinates[0])
    distances[rows, asked] = np.inf
    along = np.empty_like(distances)
    for coordinate in coordinates[1:]:
        apart = distances if distances.min() > 0 else np.where(distances > 0, distances, np.inf)
        nearest = apart.argmin(axis=1)
        np.abs(np.subtract(coordinate[asked, None], coordinate, out=along), out=along)
        totals.append(np.maximum(along[rows, nearest] / apart[rows, nearest], 1).sum(dtype=float))
        np.maximum(distances, along, out=distances)
    return np.array(totals)


def choose_dimension(ratios: Floats) -> int:
    """One more than the first dimension from which a line through the ratios has no significant slope."""
    # The slope test alone overlooks one or two low ratios at the start, however low they are.
    unfolded = int(np.argmax(ratios > STILL_FOLDED))
    for first in range(max(unfolded - 1, 0), len(ratios) - 2):
        rest = ratios[first:]
        if np.ptp(rest) == 0 or stats.linregress(np.arange(len(rest)), rest).pvalue >= SIGNIFICANCE:
            return first + 2
    return len(ratios)
