"""The best fixed blend, chosen after the fact: a yardstick for the online rules."""

import numpy as np
import scipy

from models.types import Floats


def best_fixed_blend(predictions: Floats, actual: Floats) -> Floats:
    """The forecast of the convex weights with the least MAPE, renormalised where a predictor is absent.

    Load that comes near zero is fitted by absolute error, since a few intervals would decide its MAPE.
    """
    present = np.isfinite(predictions)
    size = np.abs(actual)
    scale = size if size.min() > 0.1 * size.mean() else np.full(len(size), size.mean() or 1.0)
    relative = np.where(present, (predictions - actual[:, None]) / scale[:, None], 0.0)

    def loss(weights: Floats) -> tuple[float, Floats]:
        mass = present @ weights + 1e-12
        error = relative @ weights / mass
        smooth = np.sqrt(error**2 + 1e-10)
        slope = (error / smooth / mass) @ (relative - error[:, None] * present)
        return 100 * float(smooth.mean()), 100 * slope / len(error)

    count = predictions.shape[1]
    whole = {"type": "eq", "fun": lambda weights: weights.sum() - 1}
    found = scipy.optimize.minimize(
        loss, np.full(count, 1 / count), jac=True, bounds=[(1e-9, 1)] * count, constraints=whole
    )
    mass = present @ found.x
    return np.where(present, predictions, 0.0) @ found.x / np.where(mass > 0, mass, np.nan)
