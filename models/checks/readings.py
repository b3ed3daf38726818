"""Checks readings as they are stored, for those who have no table of days: ingest and outlooks."""

from dataclasses import dataclass, replace

import numpy as np

from models.calendar import Calendar, Week, shared_calendar
from models.checks.load import Circumstances, check_load
from models.checks.segments import HOURS, Segments
from models.checks.verdicts import Verdicts
from models.checks.weather import check_observations, rules_of
from models.clock import DayGrid, Readings, day_grid, utc_stamps
from models.types import Flags, Floats, Ints

HOUR, DAY = 3600, 86400
WHOLE_DAYS = Segments(HOURS, 0)


@dataclass(frozen=True)
class CheckedReadings:
    """The `verdicts` are by local day and hour of the `grid`."""

    readings: Readings
    grid: DayGrid
    verdicts: Verdicts

    @property
    def cells(self) -> Ints:
        """The cell in which each reading's middle lies."""
        middles = self.readings.start + self.readings.seconds // 2
        return self.grid.cells[(np.searchsorted(self.grid.starts, middles, side="right") - 1).clip(0)]

    @property
    def distrusted(self) -> Flags:
        return self.verdicts.distrusted.reshape(-1)[self.cells]

    @property
    def expected(self) -> Floats:
        return self.verdicts.expected.reshape(-1)[self.cells]

    def trusted(self) -> Readings:
        """Without those that are set aside, and all in the series' own unit."""
        cells, values = self.cells, self.readings.value.copy()
        for row, fault in self.verdicts.faults.items():
            if fault.unit:
                own = cells // HOURS == row
                values[own] = fault.converted(values[own])
        for change in (each for each in self.verdicts.changes if each.is_unit):
            end = np.inf if change.until is None else change.until * HOURS + change.until_hour
            values[(cells >= change.row * HOURS) & (cells < end)] /= change.factor
            if change.until is None and self.verdicts.followed_from(change) < self.grid.days:
                values *= change.factor
        return replace(self.readings, value=values).take(~self.distrusted)


def check_load_readings(
    load: Readings, timezone: str = "UTC", week: Week | None = None, own_holidays: frozenset = frozenset()
) -> CheckedReadings:
    """There must be at least one, and none longer than a day."""
    grid = _grid(load, timezone)
    calendar: Calendar = shared_calendar(
        week or Week(), own_holidays, grid.first_day, grid.day(grid.days - 1)
    )
    return CheckedReadings(
        load, grid, check_load(grid.table(load), WHOLE_DAYS, grid, calendar, Circumstances())
    )


def check_temperature_readings(observed: Readings, timezone: str = "UTC") -> CheckedReadings:
    grid, rules = _grid(observed, timezone), rules_of("temperature", is_daily(observed))
    return CheckedReadings(observed, grid, check_observations(grid.table(observed), WHOLE_DAYS, rules))


def is_daily(readings: Readings) -> bool:
    return len(readings.seconds) > 0 and bool(readings.seconds[0] >= DAY - HOUR)


def can_be_checked(readings: Readings) -> bool:
    """Weekly and monthly readings have no days to judge."""
    return len(readings.start) > 1 and bool(np.median(readings.seconds) <= DAY + HOUR)


def _grid(readings: Readings, timezone: str) -> DayGrid:
    ends = np.array([readings.start.min(), (readings.start + readings.seconds).max() - 1])
    first, last = utc_stamps(ends).tz_convert(timezone).date
    return day_grid(timezone, first, (last - first).days + 1, 60)
