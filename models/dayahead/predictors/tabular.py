"""The table, one row per slot, on which general-purpose regressors are trained."""

import numpy as np

from models.arrays import quantised
from models.dayahead.features import features_of
from models.dayahead.features.columns import HOURS, by_hour, fit_scaler, informative, scaled
from models.dayahead.history import History
from models.types import Floats, Ints, State


def fit_layout(history: History, rows: Ints) -> State:
    """The columns and their scaling, from training rows."""
    columns = features_of(history).of_hours(rows, as_issued=False)
    names = informative(columns)
    return {
        "names": names,
        "scaler": fit_scaler(by_hour(columns, names, len(rows)).reshape(-1, len(names)), names),
    }


def slot_table(history: History, rows: Ints, layout: State, as_issued: bool) -> Floats:
    """[row, slot, input], standardised and without NaN."""
    columns = features_of(history).of_hours(rows, as_issued)
    table = scaled(by_hour(columns, layout["names"], len(rows)), layout["scaler"]).transpose(1, 0, 2)
    table = table.repeat(history.slots // HOURS, axis=1)
    share = np.arange(history.slots) / history.slots
    clock = np.column_stack([3.5 * share - 1.75, np.sin(2 * np.pi * share), np.cos(2 * np.pi * share)])
    return np.concatenate([table, np.broadcast_to(clock, (len(rows), *clock.shape))], axis=2)


def starting_point(history: History, rows: Ints) -> Floats:
    """[row, slot] of the newest day of the same kind, from which regressors predict the change."""
    return np.nan_to_num(features_of(history).like_day[rows])


def changes(history: History, rows: Ints) -> Floats:
    return quantised(features_of(history).targets[rows] - starting_point(history, rows))
