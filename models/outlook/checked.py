"""An outlook's readings as far as the checks trust them. Frames have timestamp, minutes and value."""

from datetime import date

import pandas as pd

from models.calendar import Week
from models.checks.readings import can_be_checked, check_load_readings, check_temperature_readings
from models.clock import Readings, utc_stamps


def trusted_load(
    load: pd.DataFrame, timezone: str, week: Week, own_holidays: frozenset[date]
) -> tuple[pd.DataFrame, list[date]]:
    """The readings that are trusted, and the days on which any were set aside."""
    if not can_be_checked(readings := Readings.from_frame(load)):
        return load, []
    checked = check_load_readings(readings, timezone, week, own_holidays)
    days = [checked.grid.day(row) for row, fault in checked.verdicts.faults.items() if fault.is_set_aside]
    return _frame(checked.trusted()), days


def trusted_temperature(observed: pd.DataFrame, timezone: str) -> pd.DataFrame:
    if not can_be_checked(readings := Readings.from_frame(observed)):
        return observed
    return _frame(check_temperature_readings(readings, timezone).trusted())


def _frame(readings: Readings) -> pd.DataFrame:
    stamps = utc_stamps(readings.start)
    return pd.DataFrame({"timestamp": stamps, "minutes": readings.seconds / 60, "value": readings.value})
