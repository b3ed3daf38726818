"""The limits within which a series' forecasts and quantiles stay."""

import numpy as np

from models.arrays import previous_sums
from models.dayahead.inputs.history import TRAINING_DAYS, History
from models.dayahead.inputs.timeline import Timeline
from models.types import Floats, Ints

# With so many days of readings and none below zero, a series is taken not to export, until it does.
LONG_HISTORY_DAYS = 56


def bounds(
    history: History, rows: Ints, minimum: float | None, maximum: float | None
) -> tuple[Floats, Floats]:
    """The lowest and the highest value for each row."""
    low, high = (
        np.full(len(rows), way * np.inf if own is None else own) for way, own in ((-1, minimum), (1, maximum))
    )
    if minimum is None and (maximum is None or maximum > 0):
        new = Timeline(
            history.declared.restored(np.arange(history.grid.days), history.readings), history.load.gap
        ).latest(np.arange(history.grid.days), history.slots)
        signs = np.column_stack([np.isfinite(new).any(axis=1), (new < 0).any(axis=1)])
        days, negative = (previous_sums(signs, TRAINING_DAYS) + signs)[rows].T
        low[(days >= LONG_HISTORY_DAYS) & (negative == 0)] = 0.0
    return low, high
