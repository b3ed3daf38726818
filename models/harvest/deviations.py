"""How the logarithm of a crop strays from the typical curve: a covariance, fitted by marginal likelihood."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from models.harvest.curve import TypicalCurve
from models.types import Floats, Ints

# Standard deviations of the logarithm for a mean of a few plots. The other guesses are multiples of them.
SAMPLING_ERROR = {"pol": 0.012, "wpol": 0.045, "qr": 0.1, "loss": 0.02}
MOST_CROPS_FITTED = 60
DOUBT = 0.7


class Deviations(NamedTuple):
    level: float  # lasts all season
    passing: float  # weather, which fades
    passing_days: float
    drift: float  # a random walk, per 100 days
    head_start: float  # days ahead of the typical curve
    noise: float
    noise_days: float  # young crops are noisier, by this many days of growth

    @classmethod
    def guess(cls, target: str) -> "Deviations":
        error = SAMPLING_ERROR[target]
        return cls(3 * error, 2.5 * error, 35.0, 2 * error, 7.0, error, 2.0)

    def covariance(self, a: Floats | Ints, b: Floats | Ints, curve: TypicalCurve) -> Floats:
        """[..., a, b] between times of one crop, without sampling noise."""
        left, right = a[..., :, None], b[..., None, :]
        apart = np.abs(left - right)
        return (
            self.level**2
            + self.passing**2 * np.exp(-apart / self.passing_days)
            # A walk that is tied down far from the season at neither end.
            + self.drift**2 * (366 - apart) / 200
            + self.head_start**2 * curve.slope(left) * curve.slope(right)
        )

    def noise_variance(self, times: Floats | Ints, curve: TypicalCurve) -> Floats:
        return self.noise**2 + (self.noise_days * curve.slope(times)) ** 2


def fit_deviations(series: Sequence[tuple[Ints, Floats]], curve: TypicalCurve, target: str) -> Deviations:
    """The most probable sizes given (times, residuals) of some crops; near the guess when they are few."""
    guess = np.log(Deviations.guess(target))
    series = series[-MOST_CROPS_FITTED:]
    if not series:
        return Deviations.guess(target)
    width = min(24, max(len(times) for times, _ in series))
    times, residuals, present = np.zeros((3, len(series), width))
    for row, (when, residual) in enumerate(series):
        kept = np.unique(np.linspace(0, len(when) - 1, width).round().astype(int))
        times[row, : len(kept)], residuals[row, : len(kept)] = when[kept], residual[kept]
        present[row, : len(kept)] = 1
    both = present[:, :, None] * present[:, None, :]

    def cost(logs: Floats) -> float:
        sizes = Deviations(*np.exp(logs))
        diagonal = np.where(present, sizes.noise_variance(times, curve), 1.0)
        matrix = both * sizes.covariance(times, times, curve) + diagonal[:, :, None] * np.eye(width)
        misfit = (residuals * np.linalg.solve(matrix, residuals[..., None])[..., 0]).sum()
        return float(misfit + np.linalg.slogdet(matrix)[1].sum() + (((logs - guess) / DOUBT) ** 2).sum()) / 2

    bounds = [(each - 3, each + 3) for each in guess]
    found = scipy.optimize.minimize(cost, guess, method="L-BFGS-B", bounds=bounds, options={"maxiter": 12})
    return Deviations(*np.exp(found.x))
