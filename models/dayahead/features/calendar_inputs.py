"""What the calendar says about each day."""

import numpy as np

from models.calendar import DAYS_PER_YEAR, Calendar
from models.dayahead.features.columns import Columns
from models.dayahead.features.names import Group, Input


def calendar_columns(calendar: Calendar, lag: int, week_lag: int) -> Columns:
    """`lag` and `week_lag` are the days that load inputs come from, whose own kind matters as much."""
    weekday, holiday = calendar.weekday, calendar.holiday()
    workday = weekday < 5
    # Days from Christmas Eve, so that the turn of the year is one stretch.
    festive = np.where(calendar.month == 12, calendar.day_of_month - 24, 99)
    festive = np.where(calendar.month == 1, calendar.day_of_month + 7, festive)

    def holiday_on_workday(offset: int) -> np.ndarray:
        return calendar.holiday(offset) & ((weekday + offset) % 7 < 5)

    def between_the_years(offset: int) -> np.ndarray:
        return (festive + offset >= 0) & (festive + offset <= 9) & ~calendar.day_off(offset)

    columns: dict[str, np.ndarray] = {
        Group.WEEKDAY(day): (weekday == day) & ~(holiday & workday) for day in range(7)
    }
    columns |= Group.WEEKDAY.columns(
        off=calendar.day_off(),
        rest=holiday | (weekday == 6),
        off_before=calendar.day_off(-lag),
        rest_before=calendar.holiday(-lag) | ((weekday - lag) % 7 == 6),
        off_next=calendar.day_off(1),
    )
    columns |= Group.HOLIDAY.columns(
        today=holiday_on_workday(0),
        weekend=holiday & ~workday,
        before=holiday_on_workday(-lag),
        regional=calendar.regional_share(),
        regional_before=calendar.regional_share(-lag),
    )
    columns |= Group.SPECIAL.columns(
        regional_bridge=calendar.regional_share(-1) * (weekday == 4),
        regional_last_week=calendar.regional_share(-week_lag),
        two_before=holiday_on_workday(-lag - 1),
        next=calendar.holiday(1),
        last_week=holiday_on_workday(-week_lag),
        long_weekend=~workday & (holiday_on_workday(-1) | holiday_on_workday(-2)),
        bridge=calendar.bridge(),
        bridge_before=calendar.bridge(-lag),
        between_years=between_the_years(0),
        between_years_before=between_the_years(-lag),
        between_years_last_week=between_the_years(-week_lag),
        christmas_bridge=(festive == -1) & (weekday == 0),
        christmas_eve=(festive == 0) & workday,
        christmas_eve_any=festive == 0,
        new_years_eve=festive == 7,
        before_christmas=(festive >= -3) & (festive < 0),
        early_january=(festive > 9) & (festive <= 14),
    )
    flags = {name: values.astype(float) for name, values in columns.items()}
    return flags | yearly_waves(calendar, Group.SEASON, (1, 2))


def yearly_waves(calendar: Calendar, group: str, cycles: tuple[int, ...]) -> Columns:
    angle = 2 * np.pi * calendar.day_of_year / DAYS_PER_YEAR
    return {
        Input.of(group, f"{wave.__name__}{n}"): wave(n * angle) for n in cycles for wave in (np.sin, np.cos)
    }


def named_holiday_columns(calendar: Calendar, lag: int) -> Columns:
    """One column for each holiday, and one for the day whose load inputs fall on it."""
    days: dict[str, list[int]] = {}
    for ordinal, names in calendar.names.items():
        for name in names.split("; "):
            days.setdefault(name.removesuffix(" (observed)"), []).append(ordinal)
    return {
        Group.NAMED(f"{name}{suffix}"): np.isin(calendar.ordinal - back, ordinals).astype(float)
        for name, ordinals in sorted(days.items())
        for suffix, back in (("", 0), (" after", lag))
    }
