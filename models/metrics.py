"""Forecast errors."""

from dataclasses import dataclass

import numpy as np

from models.types import Floats


@dataclass(frozen=True)
class Errors:
    """MAPE is in percent, leaves out the `zero_actuals`, and is None when nothing else is left."""

    mape: float | None
    mae: float
    max_error: float
    count: int
    zero_actuals: int


def errors(forecast: Floats, actual: Floats) -> Errors | None:
    """Errors where both are present; None if that is nowhere."""
    both = np.isfinite(forecast) & np.isfinite(actual)
    if not both.any():
        return None
    miss, size = np.abs(forecast[both] - actual[both]), np.abs(actual[both])
    nonzero = size > 0
    return Errors(
        mape=float(100 * np.mean(miss[nonzero] / size[nonzero])) if nonzero.any() else None,
        mae=float(miss.mean()),
        max_error=float(miss.max()),
        count=len(miss),
        zero_actuals=int((~nonzero).sum()),
    )


def pinball(quantiles: Floats, levels: Floats, actual: Floats) -> float:
    """Mean pinball loss of quantiles [interval, level], in the unit of the actuals."""
    miss = actual[:, None] - quantiles
    return float(np.mean(np.maximum(levels * miss, (levels - 1) * miss)))
