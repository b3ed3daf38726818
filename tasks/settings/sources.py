"""Where data comes from, and how to read it."""

from typing import Literal

from models.types import Settings


class FileSource(Settings):
    """`path` is relative to the workspace."""

    path: str


class WeatherSource(FileSource):
    temperature_unit: Literal["C", "F", "K"] = "C"
