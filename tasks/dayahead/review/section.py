"""The load forecasts' part of the report: an overview, and the neediest series in detail."""

from typing import NamedTuple

from tasks.dayahead.review.overview import ranked
from tasks.dayahead.review.series_review import SeriesReview
from tasks.ingest.workspace import Workspace
from tasks.reports.templates import render
from tasks.store.database import reading

DETAILED_SERIES = 8


class LoadSection(NamedTuple):
    html: str
    links: dict[str, str]  # titles by anchor


def load_section(workspace: Workspace, names: list[str] | None, label: str) -> LoadSection:
    """Named series are all shown in detail."""
    chosen = workspace.series(names) if names or workspace.settings.series else []
    with reading(workspace.database) as database:
        standings = ranked(database, chosen, label) if chosen else []
        issued = [each.series for each in standings if each.day]
        reviews = [
            SeriesReview(database, each, label) for each in issued[: None if names else DETAILED_SERIES]
        ]
        findings = database.query("review_findings", series=[each.series.name for each in reviews])
    places = {each.series.name: place for place, each in enumerate(reviews)}
    html = render(
        "load.html",
        standings=standings,
        reviews=reviews,
        places=places,
        findings=dict(iter(findings.groupby("series"))),
    )
    links = {"overview": "Overview"} if len(standings) > 1 else {}
    return LoadSection(html, links | {f"series-{place}": name for name, place in places.items()})
