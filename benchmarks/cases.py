"""The day-ahead benchmark cases, read with pandas alone so that peers get the very same data."""

import re
from dataclasses import dataclass
from datetime import date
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


@dataclass(frozen=True)
class HardCase:
    """A folder of one or more series, each with its own station or all with the same."""

    name: str
    timezone: str
    country: str
    first: date
    last: date
    zero_is_a_gap: bool = False

    def series(self, data: Path) -> dict[str, tuple[pd.Series, pd.DataFrame | None]]:
        """Hourly load, and weather as it comes."""
        files = Case(self.name, self.last.year, self.timezone, self.country)
        loads, weather, found = files.table(data, "load.csv"), files.weather(data), {}
        for name, rows in loads.groupby("zone") if "zone" in loads else [(self.name, loads)]:
            load = rows["load"].mask(self.zero_is_a_gap & (rows["load"] == 0)).resample("h").mean()
            own = weather
            if weather is not None and "station" in weather:
                own = weather[weather["station"] == name].drop(columns="station")
            found[str(name)] = load, own
        return found


HARD_CASES = {
    case.name: case
    for case in (
        HardCase("liander", "Europe/Amsterdam", "NL", date(2021, 10, 1), date(2021, 10, 30)),
        HardCase("substations", "Europe/London", "GB", date(2020, 10, 1), date(2021, 9, 29)),
        HardCase(
            "buildings", "Europe/London", "GB", date(2019, 1, 1), date(2019, 12, 30), zero_is_a_gap=True
        ),
        HardCase("steel", "Asia/Seoul", "KR", date(2018, 7, 1), date(2018, 12, 30)),
        HardCase("china", "Asia/Shanghai", "CN", date(2014, 1, 1), date(2014, 12, 31)),
        HardCase("bangladesh", "Asia/Dhaka", "BD", date(2024, 6, 17), date(2025, 6, 16)),
        HardCase("france", "Europe/Paris", "FR", date(2024, 1, 1), date(2024, 12, 29)),
    )
}
