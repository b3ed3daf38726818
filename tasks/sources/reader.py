"""The one reader of load, weather, holiday and record files."""

from dataclasses import dataclass, field
from datetime import date
from glob import glob
from pathlib import Path

import pandas as pd

from models.errors import PremonnError
from tasks.settings.sources import FileSource, WeatherSource


@dataclass
class Parsed:
    frame: pd.DataFrame
    unit: str | None = None
    notes: list[str] = field(default_factory=list)


def source_files(root: Path, source: FileSource) -> list[Path]:
    path = root / source.path
    found = list(path.iterdir()) if path.is_dir() else [Path(each) for each in glob(str(path))]
    if not found:
        raise PremonnError(f"{path} does not exist: put it there, or correct its path in premonn.toml")
    return sorted(found, key=lambda each: (each.stat().st_mtime, each.name))


def _tidy(path: Path, timezone: str) -> pd.DataFrame:
    try:
        text = pd.read_csv(path, dtype=str, encoding="utf-8-sig")
        first = text.pop(text.columns[0])
        aware = first.str.contains(r":\d\d(?:Z|[+-]\d\d:?\d\d)$").all()
        times = pd.to_datetime(first, format="ISO8601", utc=bool(aware))
        times = times if aware else times.dt.tz_localize(timezone, ambiguous="infer").dt.tz_convert("UTC")
        steps = times.drop_duplicates().sort_values().diff().mode()
        kept = {"timestamp": times, "minutes": steps[0].total_seconds() / 60 if len(steps) else 60.0}
        if "issued_at" in text:
            kept["issued_at"] = pd.to_datetime(text.pop("issued_at"), utc=True)
        if "zone" in text:
            return pd.DataFrame({"key": text.pop("zone"), **kept, "value": text.iloc[:, 0].astype(float)})
        return text.astype(float).assign(**kept).melt(list(kept), var_name="key").dropna()
    except (ValueError, OSError) as error:
        raise PremonnError(f"{path} is not a tidy CSV file: {error}") from None


def read_load(path: Path, source: FileSource, timezone: str, all_keys: bool = False) -> Parsed:
    frame = _tidy(path, timezone)
    if all_keys:
        return Parsed(frame, source.unit)
    if wanted := source.key or source.column:
        frame = frame[frame["key"] == wanted]
    if frame["key"].nunique() != 1:
        raise PremonnError(f"{path} must hold one series: set column")
    return Parsed(frame.assign(key=""), source.unit)


def read_weather(path: Path, source: WeatherSource, timezone: str) -> Parsed:
    frame = _tidy(path, timezone).rename(columns={"key": "variable"}).assign(station="")
    zero, degree = {"C": (0.0, 1.0), "F": (32.0, 1.8), "K": (273.15, 1.0)}[source.temperature_unit]
    warm = frame["variable"].str.startswith("temperature")
    frame.loc[warm, "value"] = (frame.loc[warm, "value"] - zero) / degree
    return Parsed(frame)


def read_holidays(path: Path, source: FileSource) -> list[date]:
    return list(pd.to_datetime(pd.read_csv(path).iloc[:, 0]).dt.date)


def read_records(path: Path, source: FileSource, columns: dict[str, str], required: set[str]) -> pd.DataFrame:
    """Dates are datetime64. A column that the file lacks is left out."""
    text = pd.read_csv(path, dtype=str)
    if lacking := required - set(text):
        raise PremonnError(f"{path} lacks the columns {sorted(lacking)}: add them")
    read = {"text": lambda cells: cells, "number": pd.to_numeric, "date": pd.to_datetime}
    found = {name: read[kind](text[name]) for name, kind in columns.items() if name in text}
    return pd.DataFrame(found).assign(line=text.index + 2)
