"""Shares out a difference among causes that interact (Shapley, 1953)."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from math import comb
from typing import Any


def subsets(causes: Sequence[str]) -> list[frozenset[str]]:
    return [frozenset(each) for size in range(len(causes) + 1) for each in combinations(causes, size)]


def shares(causes: Sequence[str], values: Mapping[frozenset[str], Any]) -> dict[str, Any]:
    """What each cause adds, on average over the orders in which they could be added. `values` are by subset.

    Heat adds 10 on a working day but only 6 on a holiday, which by itself takes 20 off:

    >>> causes = ["heat", "holiday"]
    >>> shares(causes, dict(zip(subsets(causes), [100, 110, 80, 86])))
    {'heat': 8.0, 'holiday': -22.0}
    """
    count = len(causes)
    return {
        cause: sum(
            (values[others | {cause}] - values[others]) / (count * comb(count - 1, len(others)))
            for others in subsets(causes)
            if cause not in others
        )
        for cause in causes
    }
