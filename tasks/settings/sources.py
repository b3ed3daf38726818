"""Where data comes from, and how to read it."""

from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator

from models.types import Settings


def check_timezone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f'"{name}" is not a time zone: use an IANA name such as "Europe/Berlin"') from None
    return name


class ReadingOptions(Settings):
    """Each is worked out from the file unless it is set. docs/inputs.md explains them."""

    column: str | None = None
    key: str | None = None
    key_column: str | None = None
    time_columns: list[str] | None = None
    timezone: str | None = None
    stamps: Literal["start", "end"] | None = None
    interval_minutes: float | None = Field(None, gt=0, le=44640)
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    unit: Literal["W", "kW", "MW", "GW", "Wh", "kWh", "MWh", "GWh", "TWh"] | None = None
    cumulative: bool | None = None
    full_days: bool = False
    decimal: Literal[".", ","] | None = None
    missing: list[str] = Field(default_factory=list)
    encoding: str | None = None
    separator: str | None = Field(None, min_length=1, max_length=1, pattern=r"^[\t -!#-~]$")
    header_line: int | None = Field(None, ge=0)
    sheet: str | None = None

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        return name if name is None else check_timezone(name)

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except LookupError:
            raise ValueError(f'"{name}" is not an encoding: try "utf-8" or "cp1252"') from None
        return name


class FileSource(ReadingOptions):
    """`path` is a file, a glob or a folder, relative to the workspace."""

    path: str


class WeatherSource(FileSource):
    temperature_unit: Literal["C", "F", "K"] | None = None
