"""The day-ahead benchmark cases, read with pandas alone so that peers get the very same data."""

import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd


@dataclass(frozen=True)
class Case:
    name: str
    year: int
    timezone: str
    country: str | None
    subdivision: str | None = None
    fahrenheit: bool = False

    @property
    def settings(self) -> dict[str, str | None]:
        return {"timezone": self.timezone, "country": self.country, "subdivision": self.subdivision}

    def table(self, data: Path, file: str) -> pd.DataFrame:
        table = pd.read_csv(data / self.name / file, index_col="timestamp")
        has_offset = len(table.index[0]) > len("2000-01-01T00:00:00")
        stamps = pd.to_datetime(table.index, utc=has_offset)
        return table.set_axis(
            stamps.tz_convert(self.timezone) if has_offset else stamps.tz_localize(self.timezone)
        )

    def load(self, data: Path) -> pd.Series:
        return self.table(data, "load.csv")["load"]

    def weather(self, data: Path, file: str = "weather.csv") -> pd.DataFrame | None:
        if not (data / self.name / file).exists():
            return None
        table = self.table(data, file).rename(columns=lambda name: re.sub(r"_(?=\d)", "@", name))
        return (table - 32) / 1.8 if self.fahrenheit else table


CASES = {
    case.name: case
    for case in (
        Case("isone", 2006, "Etc/GMT+5", "US", fahrenheit=True),
        Case("victoria", 2014, "Australia/Melbourne", "AU", "VIC"),
        Case("germany", 2020, "Europe/Berlin", "DE"),
        Case("greece", 2016, "Europe/Athens", "GR"),
    )
}
POSTCOVID = Case("postcovid", 2020, "UTC", None)
BIGDEAL = Case("bigdeal", 2018, "Etc/GMT+5", "US", fahrenheit=True)
