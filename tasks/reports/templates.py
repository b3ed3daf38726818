"""Fills in HTML templates. Whoever has some keeps them in a folder called page."""

from base64 import b64encode
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from tasks.reports.tables import amount


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


def _cell(value: Any, pattern: str | None = None) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "–"
    if pattern:
        return format(value, pattern)
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d %H:%M %Z}" if value.tz or value != value.normalize() else f"{value:%Y-%m-%d}"
    return amount(value) if isinstance(value, float) else str(value)


@cache
def _environment() -> Environment:
    loader = FileSystemLoader(sorted(Path(__file__).parents[1].rglob("page")))
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    environment.filters |= {"cell": _cell, "base64": lambda content: b64encode(content).decode()}
    return environment
