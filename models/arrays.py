"""Array helpers that skip missing values without warning about them."""

from typing import TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from models.types import Flags, Floats

# Below this share of the recent level the logarithm goes on as a straight line, through zero and beyond.
LOG_KNEE = 0.5

Array = TypeVar("Array", bound=np.ndarray)


def mean_present(values: Floats, axis: int = -1) -> Floats:
    with np.errstate(invalid="ignore"):
        means = np.asarray(values.sum(axis=axis) / values.shape[axis])
        if values.shape[axis] > 1 and (short := np.isnan(means)).any():
            few = np.moveaxis(values, axis, -1)[short]
            present = ~np.isnan(few)
            means[short] = np.where(present, few, 0.0).sum(axis=-1) / present.sum(axis=-1)
    return means


def any_in_row(flags: Flags) -> Flags:
    return np.asarray(flags.any(axis=1))


def or_zero(values: Floats) -> Floats:
    """In place of NaN; several times quicker than nan_to_num."""
    return np.where(np.isnan(values), 0.0, values)


def median_present(values: Floats) -> Floats:
    """The median along the last axis; many times quicker than nanmedian on short windows."""
    if values.shape[-1] <= 7 and values.size > 10_000:
        return _median_of_few(values)
    return _middle(np.moveaxis(np.sort(values, axis=-1), -1, 0))


def _median_of_few(values: Floats) -> Floats:
    """Sorts by comparing whole tables, where a sort for each window would be all overhead."""
    ordered: list[Floats] = []
    for table in np.moveaxis(values, -1, 0):
        for place, lower in enumerate(ordered):
            ordered[place], table = np.fmin(lower, table), np.maximum(lower, table)  # NaN goes last
        ordered.append(table)
    return _middle(ordered)


def _middle(ordered: list[Floats] | Floats) -> Floats:
    """The median of tables that are in rising order, with NaN last."""
    median = np.asarray((ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2)
    if (short := np.isnan(ordered[-1])).any():
        few = np.stack([each[short] for each in ordered]) if isinstance(ordered, list) else ordered[:, short]
        count, each = (~np.isnan(few)).sum(axis=0), np.arange(few.shape[1])
        median[short] = (few[np.maximum(count - 1, 0) // 2, each] + few[count // 2, each]) / 2
    return median


def previous_rows(values: Floats, count: int) -> Floats:
    """For each row, the `count` rows before it along a new last axis, oldest first."""
    padded = np.concatenate([np.full((count, *values.shape[1:]), np.nan), values[:-1]])
    return sliding_window_view(padded, count, axis=0)


def earlier_rows(table: Floats, count: int) -> Floats:
    """In each row, the row `count` before it, and NaN where there is none."""
    return after_rows(count, table)[: len(table)]


def after_rows(count: int, table: Floats) -> Floats:
    """The table with so many rows of NaN in front."""
    return np.concatenate([np.full((count, *table.shape[1:]), np.nan), table])


def read_only(table: Array) -> Array:
    """The same array, which nobody can alter from now on."""
    table.flags.writeable = False
    return table


def previous_sums(values: np.ndarray, count: int) -> Floats:
    """For each row, the sum of what is present in the `count` rows before it."""
    running = np.zeros((count + len(values), *values.shape[1:]))
    np.cumsum(or_zero(values[:-1]), axis=0, out=running[count + 1 :])
    return running[count:] - running[:-count]


def fading_sums(values: Floats, memory: float, carried: Floats | float = 0.0) -> Floats:
    """Each row plus `memory` times the sum before it. scipy's lfilter would cost every run a slow import."""
    sums = np.empty(values.shape)
    for row, value in enumerate(values):
        sums[row] = carried = memory * carried + value
    return sums


def softmax(scores: Floats) -> Floats:
    odds = np.exp(scores - scores.max(axis=-1, keepdims=True))
    return odds / odds.sum(axis=-1, keepdims=True)


def quantised(values: Floats, out: Floats | None = None) -> Floats:
    """Round standardised values to a millionth.

    Iterative training magnifies rounding noise, so without this a change of unit would change the model.
    """
    return np.multiply(np.rint(np.multiply(values, 2.0**20, out=out), out=out), 2.0**-20, out=out)


def shortened(values: Floats) -> Floats:
    """Cut to five bytes of each number, or eight digits, so that a large table compresses well."""
    return (np.ascontiguousarray(values).view(np.int64) & -(2**24)).view(float)


def soft_log(ratio: Floats) -> Floats:
    if not np.any(ratio < LOG_KNEE):
        return np.log(ratio)
    return np.log(np.maximum(ratio, LOG_KNEE)) + np.minimum(ratio * (1 / LOG_KNEE) - 1, 0)


def soft_exp(value: Floats) -> Floats:
    knee = np.log(LOG_KNEE)
    return np.exp(np.clip(value, knee, 20)) + LOG_KNEE * np.minimum(value - knee, 0)
