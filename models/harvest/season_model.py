"""A Gaussian process: typical curve + this season on all farms + the farm's habit + the crop's own course."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from models.harvest.crop import Clock, Crop
from models.harvest.curve import KNOTS, TypicalCurve, basis
from models.harvest.deviations import fit_deviations
from models.types import Floats, Ints

# Shares of a crop's covariance. A few seasons are too few to fit them.
SEASON_SHARE, FARM_SHARE = 0.5, 0.3
HABIT_SEASONS = 5


@dataclass(frozen=True)
class _Farm:
    """A farm's samples in order of time, whitened so that each row depends only on earlier ones."""

    times: Ints
    current: Floats
    days: Ints
    factor: Floats
    surprises: Floats
    season_rows: Floats


class SeasonModel:
    """Given a day, it uses the earlier seasons and only those of this season's samples taken by then."""

    def __init__(self, earlier: Sequence[Crop], current: Sequence[Crop], target: str, clock: Clock) -> None:
        self.target, self.clock = target, clock
        self.curve = TypicalCurve(
            earlier or [c for c in current if len(c.measured(target)[0])], target, clock
        )
        self.sizes = fit_deviations([self._residuals(crop) for crop in earlier], self.curve, target)
        # Without an earlier season the curve itself is a guess beyond the last sample.
        share = SEASON_SHARE * (1 + 1 / len({crop.season for crop in earlier})) if earlier else 4.0
        self._season_prior = np.linalg.inv(share * self.sizes.covariance(KNOTS, KNOTS, self.curve))
        self._farms = {
            crop.farm: self._whiten([c for c in earlier if c.farm == crop.farm][-HABIT_SEASONS:], crop)
            for crop in current
        }
        self._days, self._rows, self._surprises = (
            np.concatenate([getattr(farm, name) for farm in self._farms.values()])
            for name in ("days", "season_rows", "surprises")
        )
        self._seasons: dict[int, tuple[Floats, Floats]] = {}

    def predict(self, crop: Crop, as_of: int, days: Ints) -> tuple[Floats, Floats]:
        """The median of a sample taken on each day, and the standard deviation of its logarithm."""
        farm, times = self._farms[crop.farm], days - crop.zero(self.clock)
        known = int((farm.days <= as_of).sum())
        shared = np.where(farm.current[:known], 1.0, FARM_SHARE)[:, None]
        cross = shared * self.sizes.covariance(farm.times[:known], times, self.curve)
        gain = solve_triangular(farm.factor[:known, :known], cross, lower=True) if known else cross
        season, doubt = self._season(as_of)
        exposure = basis(times) - gain.T @ farm.season_rows[:known]
        mean = self.curve(times) + gain.T @ farm.surprises[:known] + exposure @ season
        own = self.sizes.covariance(times[:, None], times[:, None], self.curve)[:, 0, 0] - (gain**2).sum(0)
        variance = own + ((exposure @ doubt) * exposure).sum(1) + self.sizes.noise_variance(times, self.curve)
        return np.exp(mean), np.sqrt(variance)

    def _residuals(self, crop: Crop) -> tuple[Ints, Floats]:
        days, values = crop.measured(self.target)
        times = days - crop.zero(self.clock)
        return times, np.log(values) - self.curve(times)

    def _whiten(self, before: list[Crop], crop: Crop) -> _Farm:
        crops = [*before, crop]
        times, residuals = (np.concatenate(part) for part in zip(*map(self._residuals, crops), strict=True))
        taken = [each.measured(self.target)[0] for each in crops]
        which = np.repeat(np.arange(len(crops)), [len(days) for days in taken])
        current = (which == len(before)).astype(float)
        shared = np.where(which[:, None] == which, 1.0, FARM_SHARE)
        noise = np.diag(self.sizes.noise_variance(times, self.curve))
        factor = np.linalg.cholesky(shared * self.sizes.covariance(times, times, self.curve) + noise)
        white = np.linalg.solve(factor, np.column_stack([residuals, basis(times) * current[:, None]]))
        # Training seasons are known from the start, even in a study that trains on a later year.
        known_from = np.where(current, np.concatenate(taken), 0)
        return _Farm(times, current, known_from, factor, white[:, 0], white[:, 1:])

    def _season(self, as_of: int) -> tuple[Floats, Floats]:
        """Mean and covariance, at the knots, of what all farms share this season."""
        if as_of not in self._seasons:
            known = self._days <= as_of
            rows = self._rows[known]
            doubt = np.linalg.inv(self._season_prior + rows.T @ rows)
            self._seasons[as_of] = doubt @ rows.T @ self._surprises[known], doubt
        return self._seasons[as_of]
