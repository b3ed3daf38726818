"""`History` with its released constructor."""

from operator import attrgetter
from typing import Any

from models.calendar import Calendar
from models.clock import DayGrid
from models.dayahead.inputs import history
from models.dayahead.inputs.checked import check
from models.dayahead.inputs.cut import cut
from models.dayahead.inputs.data import SeriesData
from models.dayahead.inputs.fill import fill
from models.dayahead.inputs.lane import Lane
from models.deprecated.marks import StandIn, deprecated

INSTEAD = "models.dayahead.inputs.history"


class History(history.History, metaclass=StandIn):
    """Calling it runs the stages and gives today's `History`, whose variants are made from its fields."""

    # They were released as properties of the class, and a field is not one.
    turn: Any = property(attrgetter("turn"))
    weather: Any = property(attrgetter("weather"))
    drivers: Any = property(attrgetter("drivers"))

    @deprecated("models.dayahead.forecaster.build_history")
    def __new__(
        cls,
        data: SeriesData,
        grid: DayGrid,
        lane: Lane,
        calendar: Calendar,
        delay_minutes: int,
        observed_weather_stands_in: bool,
        place: tuple[float, float] | None = None,
    ) -> Any:
        known = cut(data, grid, lane, calendar, delay_minutes, observed_weather_stands_in, place)
        return fill(known, check(known))
