"""The report: one HTML page that needs no network."""

import json
from base64 import b64encode
from datetime import UTC, datetime
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from tasks.reports.overview import ranked
from tasks.reports.scores import amount
from tasks.reports.series_review import SeriesReview
from tasks.reports.tables import write_whole
from tasks.settings.workspace import Workspace
from tasks.store.database import reading
from tasks.store.forecasts import PRODUCTION

DETAILED_SERIES = 8
# Imported late: a night's load forecast should not fail for them.
SECTIONS = {"Outlooks": "tasks.outlook.section", "Harvest": "tasks.harvest.section"}


def write_report(
    workspace: Workspace,
    names: list[str] | None = None,
    label: str = PRODUCTION,
    path: Path | None = None,
    load_only: bool = False,
) -> tuple[Path, list[str]]:
    """Where the page is, and the parts that could not be drawn. Named series are all shown in detail.

    With `load_only`, the outlooks and the harvest plan stay as last drawn, which saves a night seconds.
    """
    chosen = workspace.series(names) if names or workspace.settings.series else []
    with reading(workspace.database) as database:
        standings = ranked(database, chosen, label) if chosen else []
        issued = [each.series for each in standings if each.day]
        reviews = [
            SeriesReview(database, each, label) for each in issued[: None if names else DETAILED_SERIES]
        ]
        findings = database.query("review_findings", series=[each.series.name for each in reviews])
    sections, problems = _drawn_sections(workspace, load_only)
    page = render(
        "report.html",
        title=workspace.root.name,
        label=label,
        written=datetime.now(UTC),
        standings=standings,
        reviews=reviews,
        places={each.series.name: place for place, each in enumerate(reviews)},
        findings=dict(iter(findings.groupby("series"))),
        sections=sections,
        problems=problems,
    )
    path = path or workspace.output / "report.html"
    write_whole(path, page)
    return path, problems


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


def _drawn_sections(workspace: Workspace, reuse: bool) -> tuple[list[dict[str, str]], list[str]]:
    kept = workspace.output / ".report-sections.json"
    if reuse and kept.exists():
        return json.loads(kept.read_bytes()), []
    sections, problems = _sections(workspace)
    drawn = [{"title": each["title"], "html": render("section.html", section=each)} for each in sections]
    if problems:
        kept.unlink(missing_ok=True)
    else:
        write_whole(kept, json.dumps(drawn))
    return drawn, problems


def _sections(workspace: Workspace) -> tuple[list[dict[str, Any]], list[str]]:
    sections, problems = [], []
    for title, module in SECTIONS.items():
        try:
            sections.append(import_module(module).report_section(workspace))
        except Exception as error:
            problems.append(f"the report's {title} section failed ({type(error).__name__}: {error})")
    return [each for each in sections if each], problems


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
    environment = Environment(
        loader=PackageLoader("tasks.reports", "page"), autoescape=True, undefined=StrictUndefined
    )
    environment.filters |= {"cell": _cell, "base64": lambda content: b64encode(content).decode()}
    return environment
