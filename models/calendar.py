"""Holidays, and what they do to the days around them."""

from collections.abc import Iterable, Mapping
from datetime import date
from functools import lru_cache

import holidays
import numpy as np

from models.errors import PremonnError
from models.types import Flags, Ints

DAYS_PER_YEAR = 365.2425


@lru_cache(maxsize=64)
def public_holidays(country: str | None, subdivision: str | None, years: range) -> Mapping[date, str]:
    """The named holidays of a country; none without one."""
    if country is None:
        return {}
    supported = holidays.list_supported_countries()
    if country not in supported:
        raise PremonnError(f'country "{country}" is unknown: use an ISO 3166 code such as "DE" or "US"')
    try:
        # Names would otherwise follow the machine's locale, and they key what is learned per holiday.
        return dict(holidays.country_holidays(country, subdiv=subdivision, years=years, language="en_US"))
    except NotImplementedError:
        choices = ", ".join(supported[country]) or "none, so leave it out"
        raise PremonnError(f'subdivision "{subdivision}" is unknown: {country} has {choices}') from None


def named_holidays(
    country: str | None, subdivision: str | None, own: Iterable[date], first: date, last: date
) -> dict[date, str]:
    """The country's holidays around a span, and the user's own days, which are named by their date."""
    public = public_holidays(country, subdivision, range(first.year - 1, last.year + 2))
    return {day: f"{day:%m-%d}" for day in own} | dict(public)


class Calendar:
    """Calendar facts for consecutive days, one array element a day."""

    def __init__(self, first_day: date, days: int, named: Mapping[date, str]) -> None:
        self.ordinal: Ints = first_day.toordinal() + np.arange(days)
        self.weekday: Ints = (self.ordinal - 1) % 7
        dates = np.datetime64(first_day) + np.arange(days)
        self.day_of_year: Ints = (dates - dates.astype("datetime64[Y]")).astype(int)
        self.month: Ints = dates.astype("datetime64[M]").astype(int) % 12 + 1
        self.day_of_month: Ints = (dates - dates.astype("datetime64[M]")).astype(int) + 1
        self.names = {day.toordinal(): name for day, name in named.items()}
        self._holidays = np.array(sorted(self.names), dtype=int)

    def holiday(self, offset: int = 0) -> Flags:
        """Whether the day `offset` days later is a holiday."""
        return np.isin(self.ordinal + offset, self._holidays)

    def day_off(self, offset: int = 0) -> Flags:
        return self.holiday(offset) | ((self.weekday + offset) % 7 >= 5)

    def bridge(self, offset: int = 0) -> Flags:
        """A lone working day between two days off."""
        return ~self.day_off(offset) & self.day_off(offset - 1) & self.day_off(offset + 1)
