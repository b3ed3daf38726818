"""The width of an outlook's intervals, from the combination's errors at earlier origins."""

import numpy as np

from models.arrays import mean_present
from models.combiner.bands import FIRST_WIDTH
from models.types import Floats

# Errors within one outlook move together, so a few origins understate those to come.
CAUTION = 1.15


def expected_error(misses: Floats, spreads: Floats, forecast: Floats, spread: Floats) -> Floats:
    """The expected absolute error at each lead, given earlier absolute errors [origin, lead].

    It grows with the lead as those did, and with the predictors' disagreement against its usual `spreads`.
    """
    seen = np.isfinite(misses)
    if not seen.any():
        return np.maximum(FIRST_WIDTH * np.abs(forecast), spread)
    root = np.sqrt(np.arange(1, len(forecast) + 1))
    by_lead, known = mean_present(misses, axis=0), seen.any(axis=0)
    slope = max(np.polyfit(root[known], by_lead[known], 1)[0], 0.0) if known.sum() > 2 else 0.0
    typical = misses[seen].mean()
    line = np.maximum(typical + slope * (root - root[known].mean()), typical / 2)
    usual = spreads[seen].mean()
    unrest = min(spread.mean() / usual, 4.0) if usual > 0 else 1.0
    return CAUTION * line * (0.5 + 0.5 * unrest)
