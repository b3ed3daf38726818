"""The fields to be lifted, and the limits within which they are."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, get_args

import numpy as np
from pydantic import Field as Setting
from pydantic import NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator

from models.types import Ints, Settings

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


@dataclass(frozen=True)
class Field:
    """`farm` is the pilot farm that stands for it, and `lifted` the day on which its lifting ended."""

    name: str
    farm: str
    region: str
    area: float
    plants_per_ha: float
    earliest: date = date.min
    latest: date = date.max
    lifted: date | None = None


class Campaign(Settings):
    """Intakes are tonnes of beet a day, and harvesters hectares a day."""

    start: date | None = None
    end: date | None = None
    closed_weekdays: tuple[Weekday, ...] = Setting(("sunday",), max_length=6)
    closed_days: tuple[date, ...] = ()
    daily_intake: PositiveFloat | None = None
    minimum_intake: NonNegativeFloat = 0.0
    evenness: float = Setting(0.1, ge=0)
    harvesters: dict[str, PositiveFloat] = Setting(default_factory=dict)
    hectares_per_day: PositiveFloat = 10.0
    minimum_qr: PositiveFloat | None = None
    notice_days: NonNegativeInt = 7
    move_threshold: float = Setting(0.005, ge=0, lt=1)
    gap: float = Setting(0.005, ge=0, lt=1)
    solver_seconds: PositiveFloat = 60.0

    @model_validator(mode="after")
    def _in_order(self) -> "Campaign":
        if self.start and self.end and not 0 <= (self.end - self.start).days <= 365:
            raise ValueError(f"end {self.end} must be within a year after start {self.start}: correct one")
        if self.daily_intake and self.minimum_intake > self.daily_intake:
            raise ValueError("minimum_intake is above daily_intake: lower it")
        return self

    def working_days(self, first: int, last: int) -> Ints:
        days = np.arange(first, last + 1)
        weekdays = [get_args(Weekday).index(name) for name in self.closed_weekdays]
        closed = [day.toordinal() for day in self.closed_days]
        return days[~np.isin((days - 1) % 7, weekdays) & ~np.isin(days, closed)]
