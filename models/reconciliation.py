"""Moves forecasts as little as possible so that zones add up to their totals.

Weighted least squares: each move is measured against the forecast's own variance, so the least certain
forecast gives way most. With C the sums and W the variances, the moves are -W C' (C W C')^+ C x.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from models.types import Flags, Floats

# A forecast that claims certainty still gives way when nothing else can.
NARROWEST_SHARE = 1e-6


def sum_matrix(names: Sequence[str], totals: Mapping[str, Sequence[str]]) -> Floats:
    """[total, series]: coherent forecasts times a row are zero."""
    column = {name: position for position, name in enumerate(names)}
    sums = np.zeros((len(totals), len(names)))
    for row, (total, parts) in enumerate(totals.items()):
        sums[row, [column[part] for part in parts]] = 1
        sums[row, column[total]] = -1
    return sums


def reconcile(forecasts: Floats, widths: Floats, sums: Floats) -> tuple[Floats, Flags]:
    """The shifts for forecasts [interval, series], and which sums [interval, total] then hold.

    `widths` are proportional to standard deviations. A sum that involves a NaN forecast is left out.
    """
    shifts = np.zeros(forecasts.shape)
    kept = np.isnan(forecasts) @ (sums != 0).T == 0
    for row, (values, width) in enumerate(zip(np.nan_to_num(forecasts), np.nan_to_num(widths), strict=True)):
        active = sums[kept[row]]
        weighted = active * np.maximum(width / (width.max() or 1), NARROWEST_SHARE) ** 2
        shifts[row] = -np.linalg.lstsq(weighted @ active.T, active @ values)[0] @ weighted
    return shifts, kept
