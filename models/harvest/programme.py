"""The plan as an integer programme: a binary for each field and first day, and a row for each daily limit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from models.types import Flags, Floats, Ints

# Tonnes of sugar that a tonne outside the even band costs: more than any field gains by a better date.
UNEVEN_COST = 0.2


@dataclass(frozen=True)
class Problem:
    """Arrays are over fields, regions and working days. Limits are what is left for these fields."""

    tonnes: Floats  # [field, day], if the whole field were lifted that day
    sugar: Floats  # [field, day]
    allowed: Flags  # [field, day]
    duration: Ints
    area: Floats
    region: Ints
    harvesters: Floats  # [region, day] hectares
    most: Floats  # [day] tonnes
    least: Floats
    band: tuple[Floats, Floats]  # [day] tonnes between which the factory counts as evenly fed

    def starts(self, field: int) -> Ints:
        """First days from which the field can be lifted without a break."""
        length = self.duration[field]
        forbidden = np.r_[0, np.cumsum(~self.allowed[field])]
        return np.flatnonzero(forbidden[length:] == forbidden[:-length])

    def lifted(self, starts: Ints) -> Floats:
        """[field, day] share of each field that is lifted each day."""
        since = np.arange(self.tonnes.shape[1]) - starts[:, None]
        return ((since >= 0) & (since < self.duration[:, None])) / self.duration[:, None]


class Programme:
    """Rows come in blocks of one for each day: the even band, the intake, then each region's harvesters."""

    def __init__(self, problem: Problem) -> None:
        fields, self.days = problem.tonnes.shape
        options = [problem.starts(field) for field in range(fields)]
        self.field = np.repeat(np.arange(fields), [len(each) for each in options])
        self.start = np.concatenate(options)
        self.first_column = np.searchsorted(self.field, np.arange(fields + 1))
        lengths = problem.duration[self.field]
        column = np.repeat(np.arange(len(self.field)), lengths)
        field, share = self.field[column], 1 / lengths[column]
        day = self.start[column] + np.arange(len(column)) - (np.cumsum(lengths) - lengths)[column]
        self.value = np.bincount(column, share * problem.sugar[field, day])
        self.low = np.r_[problem.band[0], problem.least, np.zeros(problem.harvesters.size)]
        self.high = np.r_[problem.band[1], problem.most, problem.harvesters.ravel()]
        tonnes = share * problem.tonnes[field, day]
        rows = np.r_[day, self.days + day, (2 + problem.region[field]) * self.days + day]
        self.usage = sparse.csc_array(
            (np.r_[tonnes, tonnes, share * problem.area[field]], (rows, np.tile(column, 3))),
            shape=(len(self.low), len(self.field)),
        )
        self.hard = np.arange(len(self.low)) >= self.days
        # Hectares are weighed as the tonnes they bear, so that breaches of different limits compare.
        self.in_tonnes = np.ones(len(self.low))
        self.in_tonnes[2 * self.days :] = problem.tonnes.mean(axis=1).sum() / problem.area.sum()

    @cached_property
    def once(self) -> sparse.csc_array:
        return sparse.csc_array((np.ones(len(self.field)), (self.field, np.arange(len(self.field)))))

    def load(self, columns: Ints) -> Floats:
        return self.usage[:, columns].sum(axis=1)

    def outside(self, load: Floats, rows: Ints | slice = slice(None)) -> Floats:
        return np.maximum(load - self.high[rows], 0) + np.maximum(self.low[rows] - load, 0)

    def feasible(self, columns: Ints) -> bool:
        return bool((self.outside(self.load(columns))[self.hard] < 1e-5).all())

    def worth(self, columns: Ints) -> float:
        """Sugar, less the cost of uneven days."""
        uneven = self.outside(self.load(columns))[~self.hard].sum()
        return float(self.value[columns].sum() - UNEVEN_COST * uneven)
