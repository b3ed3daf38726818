"""The width of an outlook's intervals, from the combination's errors at earlier origins."""

import numpy as np
import scipy

from models.arrays import mean_present
from models.combiner.bands import FIRST_WIDTH
from models.types import Floats

# For callers that do not say how many outlooks their errors come from: about what seven give.
CAUTION = 1.15


def caution_after(outlooks: float) -> float:
    """How much wider a 90% interval must be when its scale comes from so few independent outlooks.

    Errors within one outlook move together, so each counts once: Student's t against the normal.

    >>> round(caution_after(7), 2)
    1.15
    """
    return float(scipy.special.stdtrit(max(outlooks, 2.0), 0.95) / scipy.special.ndtri(0.95))


def expected_error(
    misses: Floats, spreads: Floats, forecast: Floats, spread: Floats, caution: float = CAUTION
) -> Floats:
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
    return caution * line * (0.5 + 0.5 * unrest)
