"""What the series of a site have in common is worked out for the first of them, and kept for the next."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from hashlib import sha256

import numpy as np

from models.calendar import Calendar
from models.clock import DayGrid, Readings
from models.dayahead.inputs.lane import Lane
from models.dayahead.inputs.weather import TEMPERATURES, Variable, Weather, WeatherKey, forecast_lately
from models.dayahead.trust.disturbances import allowances
from models.types import Floats, Ints


@dataclass(unsafe_hash=True)
class Given:
    """Weather readings that are compared by content, since each chunk of work brings its own copy."""

    observed: Mapping[WeatherKey, Readings] = field(compare=False)
    forecasts: Mapping[WeatherKey, Readings] = field(compare=False)
    digest: bytes = field(init=False)

    def __post_init__(self) -> None:
        digest = sha256()
        for readings in (self.observed, self.forecasts):
            digest.update(repr([(key, len(each.start)) for key, each in readings.items()]).encode())
            for array in (array for each in readings.values() for array in vars(each).values()):
                digest.update(b"" if array is None else np.ascontiguousarray(array).data)
        self.digest = digest.digest()


@lru_cache(maxsize=2)
def shared_weather(given: Given, grid: DayGrid, lane: Lane, stands_in: bool) -> Weather:
    known = issue_times(grid, lane), lane.notice_slots(grid.step_minutes), stands_in
    variables = {
        key: Variable(
            grid,
            given.observed.get(key),
            given.forecasts.get(key),
            *known,
            key[0] in TEMPERATURES,
            lane.slots(grid.step_minutes),
        )
        for key in {*given.observed, *given.forecasts}
    }
    # A day with any forecast gets no hindsight for the hours or variables that it lacks.
    offered = np.logical_or.reduce([np.zeros(grid.days, bool), *(v.offered for v in variables.values())])
    for variable in variables.values():
        variable.stands_in = variable.stands_in & ~offered
        variable.estimated = forecast_lately(offered)
    return Weather(variables)


@lru_cache(maxsize=8)
def issue_times(grid: DayGrid, lane: Lane) -> Ints:
    run_days = (grid.day(row - lane.ahead) for row in range(grid.days))
    return np.array([int(lane.issued_at(day, grid.timezone).timestamp()) for day in run_days])


@lru_cache(maxsize=4)
def day_allowances(calendar: Calendar, grid: DayGrid) -> Floats:
    return allowances(calendar, grid.summer_time())
