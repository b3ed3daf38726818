"""The reader's interface over tidy CSV files."""

from datetime import date
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from models.errors import PremonnError
from tasks.settings.sources import FileSource, WeatherSource
from tasks.sources import tidy


class Parsed(NamedTuple):
    frame: pd.DataFrame
    unit: str | None
    notes: list[str]


def source_files(root: Path, source: FileSource) -> list[Path]:
    path = root / source.path
    if not path.exists():
        raise PremonnError(f"{path} does not exist: put it there, or correct its path in premonn.toml")
    return sorted(path.iterdir()) if path.is_dir() else [path]


def read_load(path: Path, source: FileSource, timezone: str, all_keys: bool = False) -> Parsed:
    if all_keys:
        return Parsed(tidy._read(path, timezone).rename(columns={"column": "key"}), None, [])
    return Parsed(tidy.read_load(path, timezone).assign(key=""), None, [])


def read_weather(path: Path, source: WeatherSource, timezone: str) -> Parsed:
    return Parsed(tidy.read_weather(path, source, timezone), None, [])


def read_holidays(path: Path, source: FileSource) -> list[date]:
    return tidy.read_holidays(path)
