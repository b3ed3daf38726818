"""Reads tidy CSV files: a time column first, then value columns."""

from datetime import date
from pathlib import Path

import pandas as pd

from models.errors import PremonnError
from tasks.settings.sources import WeatherSource


def read_load(path: Path, timezone: str) -> pd.DataFrame:
    """Columns: timestamp (UTC start), minutes, value."""
    table = _read(path, timezone)
    if table["column"].nunique() != 1:
        raise PremonnError(f"{path} must have one time column and one load column")
    return table.drop(columns="column")


def read_weather(path: Path, source: WeatherSource, timezone: str) -> pd.DataFrame:
    """Columns: variable, station, timestamp, minutes, value; temperatures in degrees Celsius."""
    table = _read(path, timezone).rename(columns={"column": "variable"}).assign(station="")
    zero, degree = {"C": (0.0, 1.0), "F": (32.0, 1.8), "K": (273.15, 1.0)}[source.temperature_unit]
    temperature = table["variable"].str.startswith("temperature")
    table.loc[temperature, "value"] = (table.loc[temperature, "value"] - zero) / degree
    return table


def read_holidays(path: Path) -> list[date]:
    return list(_times(_text(path), path, "UTC").dt.date)


def _text(path: Path) -> pd.DataFrame:
    try:
        return pd.read_csv(path, dtype=str, encoding="utf-8-sig")
    except FileNotFoundError:
        raise PremonnError(
            f"{path} does not exist: put it there, or correct its path in premonn.toml"
        ) from None
    except (ValueError, OSError) as error:
        raise PremonnError(f"{path} is not a CSV file in UTF-8: {error}") from None


def _times(text: pd.DataFrame, path: Path, timezone: str) -> pd.Series:
    try:
        if text.iloc[:, 0].str.contains(r":\d\d(?:Z|[+-]\d\d:?\d\d)$").all():
            return pd.to_datetime(text.iloc[:, 0], format="ISO8601", utc=True)
        local = pd.to_datetime(text.iloc[:, 0], format="ISO8601").dt.tz_localize(timezone, ambiguous="infer")
    except ValueError as error:
        raise PremonnError(f"{path}: write the first column as ISO 8601 times ({error})") from None
    return local.dt.tz_convert("UTC")


def _read(path: Path, timezone: str) -> pd.DataFrame:
    text = _text(path)
    times = _times(text, path, timezone)
    if len(times) < 2 or times.duplicated().any():
        raise PremonnError(f"{path} must have two rows or more, and each time only once")
    try:
        values = text.iloc[:, 1:].astype(float)
    except ValueError as error:
        raise PremonnError(f"{path}: write values as plain numbers ({error})") from None
    minutes = times.sort_values().diff().mode()[0].total_seconds() / 60
    long = values.assign(timestamp=times).melt("timestamp", var_name="column", value_name="value")
    return long.dropna().assign(minutes=minutes)
