"""Writes first settings, filled in from a load file."""

import json
import os
from pathlib import Path
from typing import Any
from zoneinfo import available_timezones

from models.errors import PremonnError
from tasks.settings.sources import FileSource, WeatherSource
from tasks.sources.files.describe import clock_doubts
from tasks.sources.files.table import SeveralSeries
from tasks.sources.reader import Parsed, read_load, source_files

TEMPLATE = """\
# One block for each series. Paths are relative to this file.
# docs/settings.md lists every setting, and docs/inputs.md those that say how a file is read.
[series.{name}]
timezone = {timezone}  # the clock that days, issue times and times without an offset follow
{more}load = {{ {load} }}
# country = "GR"  # public holidays
# weather = {{ path = "weather.csv" }}
# holidays = {{ path = "holidays.csv" }}  # your own irregular days
# preset = "paper"
"""


def starter_settings(
    root: Path, load: Path | None, options: WeatherSource, timezone: str | None
) -> tuple[str, list[str]]:
    """The text of premonn.toml, and what its reader should check."""
    path = Path(os.path.relpath(load.resolve(), root)).as_posix() if load else "load.csv"
    settings: dict[str, Any] = {"path": path}
    more, notes = "", []
    if load:
        newest = source_files(Path(), FileSource(path=str(load)))[-1]
        parsed, every = _read(newest, options, timezone or "UTC")
        settings |= parsed.settings
        notes = parsed.notes + clock_doubts(parsed, options, timezone or "UTC")
        more += f"unit = {_toml(parsed.unit)}\n" if parsed.unit else ""
        more += "all_series = true  # each zone in the file; or remove this, and set column in load\n" * every
        if timezone is None and (clock := parsed.facts.get("Named clock")) in available_timezones():
            timezone = clock
            notes.append(f"The file's clock is {timezone}; set timezone to the series' own.")
    if timezone is None:
        notes.append("No --timezone was given, so days follow UTC; set timezone to the series' own.")
    settings |= options.model_dump(exclude_defaults=True, exclude={"path", "temperature_unit"})
    name = Path(path).name.partition(".")[0].strip("*?_- ") or "load"
    text = TEMPLATE.format(
        name=name if name.isascii() and name.isidentifier() else _toml(name),
        timezone=_toml(timezone or "UTC"),
        more=more,
        load=", ".join(f"{setting} = {_toml(value)}" for setting, value in settings.items()),
    )
    return text + "".join(f"# Check: {_toml(note)[1:-1].replace(chr(92), '')}\n" for note in notes), notes


def _read(path: Path, options: WeatherSource, timezone: str) -> tuple[Parsed, bool]:
    """The readings, and whether all the file's zones become series."""
    try:
        return read_load(path, options, timezone), False
    except SeveralSeries as several:
        if several.zones:
            return read_load(path, options, timezone, all_keys=True), True
        raise PremonnError(f"{several}. Here that is --column NAME") from None


def _toml(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
