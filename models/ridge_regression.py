"""A ridge regression for each hour, solved once, that later rows update without the earlier ones."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise
from typing import TypedDict

import numpy as np
from scipy.linalg import lapack

from models.arrays import shortened
from models.types import Flags, Floats, Ints

# So many hours share the covariance of their slopes, which is kept in 16 bits. Both save room.
SHARING_HOURS, LARGEST = 4, np.iinfo(np.int16).max


class RidgeSolution(TypedDict):
    """`root` times `scale` is an upper triangle, whose square is the slopes' covariance over the noise's."""

    slopes: Floats  # [hour, input, slot]
    root: Ints  # [group of hours, entry]
    scale: Floats  # [group of hours, column]


def solve(hours: Iterable[tuple[Floats, Floats]], ridge: Floats, counts: Ints) -> list[RidgeSolution]:
    """From each hour's inputs and targets: for each count, the solution on the first so many rows."""
    slopes, roots, upper = [], [], np.triu_indices(len(ridge))
    shared = np.zeros((len(counts), len(ridge), len(ridge)))
    for hour, (inputs, targets) in enumerate(hours, 1):
        squares, products = np.diag(ridge), np.zeros((len(ridge), targets.shape[1]))
        for place, (begin, end) in enumerate(pairwise([0, *counts])):
            squares += inputs[begin:end].T @ inputs[begin:end]
            products += inputs[begin:end].T @ targets[begin:end]
            slopes.append(lapack.dposv(squares, products)[1])
            shared[place] += squares
        if hour % SHARING_HOURS == 0:
            roots.append([lapack.dtrtri(lapack.dpotrf(each / SHARING_HOURS)[0])[0] for each in shared])
            shared[:] = 0
    solved = []
    for place, root in enumerate(np.stack(roots, axis=1)):
        scale = np.abs(root).max(axis=1) / LARGEST
        whole = np.rint(root / scale[:, None])[:, *upper].astype(np.int16)
        solved.append(
            RidgeSolution(slopes=shortened(np.stack(slopes[place :: len(counts)])), root=whole, scale=scale)
        )
    return solved


@lru_cache(maxsize=8)
def _upper(size: int) -> Flags:
    return np.triu(np.ones((size, size), bool))


def predict_after(
    solution: RidgeSolution, new: Floats, targets: Floats, asked: Floats, usable: Ints
) -> Floats:
    """For each asked row, once the first `usable` new rows are learned too. Tables are [hour, row, ...]."""
    slopes, scale, count = solution["slopes"], solution["scale"], new.shape[1]
    if not count:
        return asked @ slopes
    root = np.zeros((*scale.shape, scale.shape[1]))
    for whole, own in zip(root, solution["root"], strict=True):
        whole[_upper(len(whole))] = own
    rows = np.hstack([new, asked])
    rows = (rows.reshape(len(root), -1, scale.shape[1]) @ root * scale[:, None]).reshape(rows.shape)
    products = rows[:, :count] @ rows.mT
    factor = np.linalg.cholesky(products[..., :count] + np.eye(count))
    sides = np.linalg.solve(factor, np.dstack([products[..., count:], targets - new @ slopes]))
    reach, news = sides[..., : len(usable)], sides[..., len(usable) :]
    return asked @ slopes + (reach * (np.arange(count)[:, None] < usable)).mT @ news
