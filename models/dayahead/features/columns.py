"""Named input columns, and their standardisation."""

from collections.abc import Iterator
from typing import TypedDict

import numpy as np

from models.arrays import mean_present, quantised
from models.dayahead.features.names import Input
from models.types import Floats

# From an `Input` to [row], or to [row, hour] for an input that differs between the hours of the target day.
Columns = dict[str, Floats]
HOURS = 24
# Inputs further out than this many deviations are faults more often than weather.
CLIP = 8.0


class Scaler(TypedDict):
    centre: Floats
    spread: Floats


def hourly(values: Floats, slots: int) -> Floats:
    """Means over whole hours along the last axis."""
    return _means(values, slots // HOURS)


def _means(values: Floats, count: int) -> Floats:
    """Of each `count` neighbours along the last axis. `mean` is slow on so short an axis."""
    if count == 1:
        return values
    if count == 2:
        return (values[..., ::2] + values[..., 1::2]) / 2
    return (values.reshape(-1, count) @ np.full(count, 1 / count)).reshape(*values.shape[:-1], -1)


def spread_out(name: str, values: Floats, hours_each: int = 1) -> Columns:
    """A profile [row, hour] as one column for every `hours_each` hours."""
    return {Input(name).part(index): column for index, column in enumerate(_means(values, hours_each).T)}


def stacked(parts: list[Columns]) -> Columns:
    """The rows of each in turn."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def by_hour(columns: Columns, names: list[str], rows: int) -> Floats:
    """[hour, row, input]. A column that is gone, such as a closed station's, is NaN."""
    table = np.full((len(names), HOURS, rows), np.nan)
    for position, name in enumerate(names):
        if name in columns:
            table[position] = columns[name].T
    return table.transpose(1, 2, 0)


def by_day(columns: Columns, names: list[str], rows: int) -> Floats:
    """[row, input], from columns that are all [row]."""
    return np.array([columns[name] if name in columns else np.full(rows, np.nan) for name in names], float).T


def informative(columns: Columns) -> list[str]:
    """The columns that are mostly present."""
    return [name for name, values in columns.items() if np.isfinite(values).mean() > 0.25]


def fit_scaler(table: Floats, names: list[str]) -> Scaler:
    """For [..., row, input]. Calendar flags keep their own scale, or a rare one would dominate distances."""
    centre = np.nan_to_num(mean_present(table, -2))[..., None, :]
    spread = np.sqrt(np.nan_to_num(mean_present((table - centre) ** 2, -2)))[..., None, :]
    is_flag = np.array([Input(name).is_flag for name in names])
    return {"centre": centre, "spread": np.where(is_flag, 0.5, np.where(spread > 1e-6, spread, 1.0))}


def fit_hourly_scaler(columns: Columns, names: list[str]) -> Scaler:
    """The scaler of `by_hour`, without spreading daily columns over the hours first."""
    each = [fit_scaler(columns[name].T[..., None], [name]) for name in names]

    def joined(parts: list[Floats]) -> Floats:
        return np.concatenate([np.broadcast_to(part, (HOURS, 1, 1)) for part in parts], axis=2)

    return Scaler(
        centre=joined([one["centre"] for one in each]), spread=joined([one["spread"] for one in each])
    )


def scaled(table: Floats, scaler: Scaler) -> Floats:
    """For models that are trained by iteration."""
    standard = standardised(table, scaler)
    return quantised(standard, out=standard)


def standardised(table: Floats, scaler: Scaler, out: Floats | None = None) -> Floats:
    standard = np.subtract(table, scaler["centre"], out=out)
    standard *= 1 / scaler["spread"]
    np.copyto(standard, 0.0, where=np.isnan(standard))
    return np.clip(standard, -CLIP, CLIP, out=standard)


def each_hour(columns: Columns, names: list[str], scaler: Scaler, rows: int) -> Iterator[Floats]:
    """The hours of `standardised(by_hour(...))` in turn, with a last column of ones, in one reused table.

    Most columns are the same for all hours, so this is several times quicker.
    """
    varies = np.array([name in columns and columns[name].ndim == 2 for name in names])
    table = np.ones((rows, len(names) + 1), order="F")
    for hour in range(HOURS):
        fresh = np.flatnonzero(varies | (hour == 0))
        at_hour = {names[i]: columns[names[i]][:, hour] for i in np.flatnonzero(varies)}
        own = Scaler(centre=scaler["centre"][hour][:, fresh], spread=scaler["spread"][hour][:, fresh])
        table[:, fresh] = standardised(by_day(columns | at_hour, [names[i] for i in fresh], rows), own)
        yield table
