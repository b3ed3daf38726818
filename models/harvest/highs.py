"""Hands the programme, or a part of it, to HiGHS."""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy import sparse

from models.harvest.programme import UNEVEN_COST, Programme
from models.types import Floats, Ints


@dataclass(frozen=True)
class Answer:
    shares: Floats | None  # of each of the programme's columns
    bound: float  # no plan from these columns is worth more
    impossible: bool


def ask_highs(
    programme: Programme,
    columns: Ints | None = None,
    whole: bool = True,
    breach_cost: float | None = None,
    value_weight: float = 1.0,
    **options: float,
) -> Answer:
    """Choose among `columns`, or all. With a `breach_cost` for each tonne, hard limits may be broken."""
    columns = np.arange(len(programme.field)) if columns is None else columns
    cost = np.where(programme.hard, (breach_cost or 0) * programme.in_tonnes, value_weight * UNEVEN_COST)
    rows = np.flatnonzero((programme.low > 0) | np.isfinite(programme.high))
    elastic = ~programme.hard[rows] | (breach_cost is not None)
    slack = sparse.eye_array(len(rows), format="csc")[:, elastic]
    matrix = sparse.block_array(
        [[programme.once[:, columns], None, None], [programme.usage[:, columns][rows], slack, -slack]]
    )
    ones, binary = np.ones(programme.once.shape[0]), np.arange(matrix.shape[1]) < len(columns)
    found = scipy.optimize.milp(
        np.r_[-value_weight * programme.value[columns], np.tile(cost[rows][elastic], 2)],
        constraints=scipy.optimize.LinearConstraint(
            matrix, np.r_[ones, programme.low[rows]], np.r_[ones, programme.high[rows]]
        ),
        integrality=binary & whole,
        bounds=scipy.optimize.Bounds(0, np.where(binary, 1, np.inf)),
        options=options,
    )
    if found.x is None:
        return Answer(None, np.inf, found.status == 2)
    shares = np.zeros(len(programme.field))
    shares[columns] = found.x[: len(columns)]
    return Answer(shares, -(found.mip_dual_bound if whole else found.fun), False)


def largest_shares(programme: Programme, shares: Floats) -> Ints:
    """One column for each field."""
    edges = programme.first_column
    return edges[:-1] + np.array([part.argmax() for part in np.split(shares, edges[1:-1])], dtype=int)
