"""Simulated damage to an input, of the kinds that real feeds suffer."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
import pandas as pd

from models.types import Flags

Table = TypeVar("Table", pd.Series, pd.DataFrame)
# From a whole input, the rows to spoil and a source of chance, to other values for all its rows.
Damage = Callable[[pd.DataFrame, Flags, np.random.Generator], pd.DataFrame]


def _earlier(table: pd.DataFrame, hours: int) -> pd.DataFrame:
    return table.shift(freq=pd.Timedelta(hours=hours)).reindex(table.index)


def _offset(table: pd.DataFrame, inside: Flags, random: np.random.Generator) -> pd.DataFrame:
    """By one to three standard deviations of the whole input, either way."""
    return table + random.choice([-3, -2, -1, 1, 2, 3]) * table.std()


def _repeat(table: pd.DataFrame, inside: Flags, random: np.random.Generator) -> pd.DataFrame:
    """The day before the damage again and again, or the days of a week or a season before."""
    if back := random.choice([0, 7, 91]):
        return _earlier(table, 24 * back)
    first, day = table.index[inside][0], pd.Timedelta(days=1)
    return table.reindex(first - day + (table.index - first) % day).set_axis(table.index)


def _flatten(table: pd.DataFrame, inside: Flags, random: np.random.Generator) -> pd.DataFrame:
    """At its first value, its mean or zero."""
    return table.fillna(0) * 0 + [table[inside].iloc[0], table[inside].mean(), 0][random.integers(3)]


def _stray(table: pd.DataFrame, inside: Flags, random: np.random.Generator) -> pd.DataFrame:
    """One value in twelve is far off."""
    other = [table * 0 - 40, table * 0 - 999, table * 0, table * 3, table * 10][random.integers(5)]
    return table.mask(pd.Series(random.random(len(table)) < 1 / 12, table.index), other, axis=0)


DAMAGES: dict[str, Damage] = {
    "scale": lambda table, _, random: (
        table * random.choice([0.001, 0.1, 0.5, 0.67, 0.8, 1.2, 1.5, 2, 4, 1000])
    ),
    "offset": _offset,
    "sign": lambda table, *_: -table,
    "shift": lambda table, _, random: _earlier(table, random.choice([-12, -5, -3, 3, 5, 12])),
    "repeat": _repeat,
    "flatten": _flatten,
    "stray": _stray,
    "stop": lambda table, *_: table * np.nan,
}


def spoiled(table: Table, kind: str, first: pd.Timestamp, days: int, random: np.random.Generator) -> Table:
    """With one of `DAMAGES` in all its columns, for so many days from `first`."""
    inside = (table.index >= first) & (table.index < first + pd.Timedelta(days=days))
    frame = pd.DataFrame(table).astype(float)
    frame.loc[inside] = DAMAGES[kind](frame, inside, random).loc[inside]
    return frame if isinstance(table, pd.DataFrame) else frame.iloc[:, 0]
