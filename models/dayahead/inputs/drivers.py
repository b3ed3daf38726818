"""Inputs that are known ahead: a production schedule, school terms, a price, the sun's height."""

from dataclasses import dataclass

import numpy as np

from models.arrays import median_present, previous_rows
from models.calendar import Calendar
from models.clock import DayGrid, Readings
from models.dayahead.inputs.weather import WINDOW_DAYS
from models.types import Floats, Ints

CLEAR_SKY = "clear sky"
LIKE_DAYS = 20
# Without an issue time, a value counts as known this long before its day: in time for every lane.
NOTICE_DAYS = 8


@dataclass(frozen=True)
class Driver:
    """[day, slot], each day as it was known at its own issue. `values` has the holes of `given` filled."""

    given: Floats
    values: Floats

    @classmethod
    def known(cls, given: Floats, calendar: Calendar) -> "Driver":
        """A value that did not come is taken from the last like days, as a model without it would."""
        usual, kind = np.empty(given.shape), calendar.kind_of_day()
        for each in np.unique(kind):
            usual[kind == each] = median_present(previous_rows(given[kind == each], LIKE_DAYS))
        return cls(given, np.where(np.isnan(given), usual, given))

    def window(self, rows: Ints) -> Floats:
        """[row, day of the window, slot], ending with each row's own day."""
        days = rows[:, None] + np.arange(1 - WINDOW_DAYS, 1)
        return np.where((days >= 0)[..., None], self.values[np.maximum(days, 0)], np.nan)


def clear_sky(grid: DayGrid, latitude: float, longitude: float) -> Floats:
    """[day, slot] of radiation on level ground under a clear sky, in W/m² (Haurwitz, 1945)."""
    height = sun_height(grid.starts + 30 * grid.step_minutes, latitude, longitude)
    radiation = np.where(height > 0, 1098 * height * np.exp(-0.057 / np.maximum(height, 1e-3)), 0.0)
    return np.nan_to_num(
        grid.table(Readings(grid.starts, np.full(len(height), 60 * grid.step_minutes), radiation))
    )


def sun_height(seconds: Ints, latitude: float, longitude: float) -> Floats:
    """The sine of the sun's elevation, by the Astronomical Almanac's short formulas, good to 0.1°."""
    days = seconds / 86400 - 10957.5  # from noon on 1 January 2000
    anomaly = np.radians(357.528 + 0.9856003 * days)
    along = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    tilt, north = np.radians(23.439), np.radians(latitude)
    declination = np.arcsin(np.sin(tilt) * np.sin(along))
    ascension = np.arctan2(np.cos(tilt) * np.sin(along), np.cos(along))
    hour_angle = np.radians(280.46062 + 360.98564737 * days + longitude) - ascension
    return np.sin(north) * np.sin(declination) + np.cos(north) * np.cos(declination) * np.cos(hour_angle)
