"""Which lifts a replan leaves alone: fields under way, and those within the notice period that still fit."""

import numpy as np

from models.harvest.programme import run_ends
from models.harvest.standing import Standing
from models.types import Floats

OVERDUE = "overdue: not reported as lifted"
UNDER_WAY = "under way: the rest follows at once"
TOLERANCE = 1e-6


class Commitments:
    """`kept` is [field, day] shares of what stands. `reasons` say why a field cannot keep its dates.

    Fields that were to start by day `settled` are tried in order of their dates, after those under way.
    """

    def __init__(self, standing: Standing, settled: int) -> None:
        self.standing, days = standing, standing.yields.days
        self.kept, self.reasons = np.zeros_like(standing.tonnes), dict[int, str]()
        self.tonnes, self.hectares = np.zeros(len(days)), np.zeros(standing.liftable.shape)
        first, last = (
            np.array([day.toordinal() for day in end]) for end in zip(*standing.previous, strict=True)
        )
        begun = (standing.left < 1) | ((first <= standing.gone) & (standing.gone < last))
        due = np.flatnonzero((standing.left > 0) & (begun | (first <= settled)))
        for number in sorted(due.tolist(), key=lambda n: (not begun[n], first[n], -standing.area[n])):
            late = OVERDUE if first[number] <= standing.gone and standing.left[number] == 1 else ""
            if begun[number]:
                self.reasons[number] = late or UNDER_WAY
                if obstacle := self._keep(number, self._at_once(number)):
                    self.reasons[number] = late or f"under way, but {obstacle}"
            elif reason := late or self._keep(number, standing.pace[number] * standing.promised[number]):
                self.reasons[number] = reason

    def _at_once(self, number: int) -> Floats:
        standing = self.standing
        pace = standing.pace[number] * (standing.yields.days > standing.gone)
        end = run_ends(pace, np.zeros(1, int), standing.duration[number])[0]
        return pace * (np.arange(len(pace)) < end)

    def _keep(self, number: int, work: Floats) -> str:
        """Keep the field on the days of `work`, or say what stands in the way."""
        standing, region = self.standing, self.standing.region[number]
        if obstacle := obstacle_to(standing, number, work):
            return obstacle
        share = work / work.sum()
        tonnes = self.tonnes + share * standing.tonnes[number]
        hectares = self.hectares[region] + share * standing.area[number]
        if (tonnes > standing.intake + TOLERANCE).any():
            return "the factory's intake is full on its days"
        if (hectares > standing.harvesters[region] + TOLERANCE).any():
            return "the harvesters are busy on its days"
        self.kept[number], self.tonnes, self.hectares[region] = share, tonnes, hectares
        return ""


def obstacle_to(standing: Standing, number: int, work: Floats) -> str:
    """Why a field could not be lifted with the [day] `work`, even with no other field in the way."""
    promised, used = standing.promised[number], work > 0
    if work.sum() < standing.duration[number] - TOLERANCE:
        if (promised & ~standing.liftable[standing.region[number]]).any():
            return "the ground cannot be lifted on its days"
        if (promised & (standing.pace[number] < 1)).any():
            return "the factory's intake is reduced on its days"
        return "too few of its days are working days"
    if (used & ~standing.window[number]).any():
        return "its days are outside its earliest and latest"
    return "its QR is under minimum_qr on its days" if (used & ~standing.ripe[number]).any() else ""
