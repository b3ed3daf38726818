"""From fields, their farms' curves and the campaign to dated lifts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from models.errors import PremonnError
from models.harvest.campaign import Campaign, Field
from models.harvest.optimiser import NoPlan, optimise
from models.harvest.programme import Problem
from models.harvest.refusals import explain_field, explain_limits
from models.types import Flags, Floats, Ints

Lifts = Mapping[str, tuple[date, date]]


@dataclass(frozen=True)
class Yields:
    """[field, working day] for the whole of each field. QR is NaN without sodium."""

    days: Ints
    tonnes: Floats
    pol: Floats
    qr: Floats
    sugar: Floats


@dataclass(frozen=True)
class Plan:
    fields: pd.DataFrame
    intake: pd.DataFrame
    gap: float


def yields_of(fields: Sequence[Field], curves: Mapping[str, Mapping[str, Floats]], days: Ints) -> Yields:
    """`curves` has, by farm, pol, wpol, qr and loss on `days`. A loss that is NaN counts as none."""
    pol, wpol, qr, loss = (
        np.array([curves[field.farm][name] for field in fields]) for name in ("pol", "wpol", "qr", "loss")
    )
    plants = np.array([field.area * field.plants_per_ha for field in fields])
    tonnes = plants[:, None] * wpol / pol / 1e6
    return Yields(days, tonnes, pol, qr, tonnes * np.maximum(pol - np.nan_to_num(loss), 0) / 100)


class Planner:
    """Plans as of a day. Of the `previous` lifts, those begun or within the notice period stay."""

    def __init__(
        self, fields: Sequence[Field], yields: Yields, campaign: Campaign, as_of: date, previous: Lifts
    ) -> None:
        self.fields, self.yields, self.campaign, self.previous = fields, yields, campaign, previous
        self.today, days = as_of.toordinal(), yields.days
        self.settled = self.today + (campaign.notice_days if previous else 0)
        self.regions = sorted({field.region for field in fields})
        self.area = np.array([field.area for field in fields])
        self.region = np.array([self.regions.index(field.region) for field in fields])
        self.capacity = np.array([campaign.harvesters.get(name, np.inf) for name in self.regions])
        pace = np.minimum(campaign.hectares_per_day, self.capacity[self.region])
        needed = np.maximum(self.area / pace, yields.tonnes.max(axis=1) / (campaign.daily_intake or np.inf))
        self.duration = np.maximum(np.ceil(needed - 1e-9).astype(int), 1)
        self.window = np.array([self._between(field.earliest, field.latest) for field in fields])
        self.ripe = ~(yields.qr < (campaign.minimum_qr or 0))
        kept = np.array([self._kept(number) for number in range(len(fields))])
        self.free = np.flatnonzero(~kept.any(axis=1))
        self.kept = kept / np.maximum(kept.sum(axis=1, keepdims=True), 1)
        self.open = days > self.settled
        self.band = self._even_band()

    def plan(self) -> Plan:
        lifted, gap = self.kept.copy(), 0.0
        if len(self.free):
            problem = self.problem()
            try:
                solution = optimise(problem, self.campaign.gap, self.campaign.solver_seconds)
            except NoPlan as refusal:
                raise PremonnError(explain_limits(refusal, self.yields.days, self.regions)) from None
            lifted[self.free], gap = problem.lifted(solution.starts), solution.gap
        return Plan(self._field_table(lifted), self._intake_table(lifted), gap)

    def problem(self) -> Problem:
        """For the fields that are still free to move."""
        free, taken = self.free, (self.kept * self.yields.tonnes).sum(axis=0)
        busy = np.zeros((len(self.regions), len(taken)))
        np.add.at(busy, self.region, self.kept * self.area[:, None])
        promised = np.array([self._promised(self.fields[number]) for number in free.tolist()])
        problem = Problem(
            tonnes=self.yields.tonnes[free],
            sugar=self.yields.sugar[free] * (1 + self.campaign.move_threshold * promised),
            allowed=(self.window & self.ripe & self.open)[free],
            duration=self.duration[free],
            area=self.area[free],
            region=self.region[free],
            harvesters=np.maximum(self.capacity[:, None] - busy, 0),
            most=np.maximum((self.campaign.daily_intake or np.inf) - taken, 0),
            least=np.maximum(self.campaign.minimum_intake - taken, 0) * self.open,
            band=(np.maximum(self.band[0] - taken, 0) * self.open, np.maximum(self.band[1] - taken, 0)),
        )
        stuck = [
            explain_field(
                self.fields[int(n)],
                self.duration[n],
                self.yields.qr[n, self.window[n] & self.open],
                self.campaign,
            )
            for row, n in enumerate(free)
            if not len(problem.starts(row))
        ]
        if stuck:
            more = [f"and {len(stuck) - 10} more fields"] * (len(stuck) > 10)
            raise PremonnError("\n  ".join(["no plan is possible:", *stuck[:10], *more]))
        return problem

    def _between(self, first: date, last: date) -> Flags:
        return (first.toordinal() <= self.yields.days) & (self.yields.days <= last.toordinal())

    def _promised(self, field: Field) -> Flags:
        return self._between(*self.previous.get(field.name, (date.max, date.min)))

    def _kept(self, number: int) -> Flags:
        field, days = self.fields[number], self.yields.days
        if field.lifted:
            last = max(int((days <= field.lifted.toordinal()).sum()), 1)
            return np.isin(days, days[max(last - self.duration[number], 0) : last])
        promised = self._promised(field)
        return promised & (promised & (days <= self.settled)).any()

    def _even_band(self) -> tuple[float, float]:
        """Around the mean that the crop still standing gives over the days still open."""
        possible = (self.window & self.open)[self.free]
        standing = (self.yields.tonnes[self.free] * possible).sum(axis=1) / np.maximum(
            possible.sum(axis=1), 1
        )
        total = standing.sum() + (self.kept * self.yields.tonnes)[:, self.open].sum()
        level = min(total / max(self.open.sum(), 1), self.campaign.daily_intake or np.inf)
        return level * max(1 - self.campaign.evenness, 0), level * (1 + self.campaign.evenness)

    def _field_table(self, lifted: Floats) -> pd.DataFrame:
        rows, yields = [], self.yields
        for number, (field, share) in enumerate(zip(self.fields, lifted, strict=True)):
            days, tonnes = yields.days[share > 0], share * yields.tonnes[number]
            sugar = share @ yields.sugar[number]
            stretches = np.convolve(yields.sugar[number], np.ones(len(days)) / len(days), "valid")
            inside = np.convolve(self.window[number], np.ones(len(days)), "valid") == len(days)
            inside[share.argmax()] = True
            best = int(np.where(inside, stretches, -np.inf).argmax())
            status = "planned" if days[0] > self.settled else "fixed"
            rows.append(
                {
                    "field": field.name,
                    "farm": field.farm,
                    "region": field.region,
                    "area": field.area,
                    "first_day": date.fromordinal(days[0]),
                    "last_day": date.fromordinal(days[-1]),
                    "status": "lifted" if field.lifted or days[-1] <= self.today else status,
                    "tonnes": tonnes.sum(),
                    "pol": tonnes @ yields.pol[number] / tonnes.sum(),
                    "qr": share @ yields.qr[number],
                    "sugar": sugar,
                    "best_first_day": date.fromordinal(yields.days[best]),
                    "sugar_lost": max(stretches[best] - sugar, 0.0),
                    "previous_first_day": self.previous.get(field.name, (None,))[0],
                }
            )
        return pd.DataFrame(rows).sort_values(["first_day", "field"], ignore_index=True)

    def _intake_table(self, lifted: Floats) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "date": [date.fromordinal(day) for day in self.yields.days],
                "tonnes": (lifted * self.yields.tonnes).sum(axis=0),
                "sugar": (lifted * self.yields.sugar).sum(axis=0),
                "capacity": self.campaign.daily_intake or np.nan,
                "even_low": np.where(self.open, self.band[0], np.nan),
                "even_high": np.where(self.open, self.band[1], np.nan),
            }
        )
