"""What an analyst sees first on a run's page in MLflow: its description and its figures."""

from itertools import groupby

from tasks.dayahead.review.overview import Standing
from tasks.dayahead.review.series_review import SeriesReview
from tasks.reports.tables import amount
from tasks.reports.templates import render
from tasks.tracking.provenance import provenance


def description(standing: Standing, review: SeriesReview | None, above_production: float | None) -> str:
    """Markdown that answers the usual questions."""
    said = [f"**Latest forecast:** {standing.day:%F}, {standing.status}, peak {amount(standing.peak)}."]
    if review and len(review.scored):
        day = review.scored.iloc[-1]
        said.append(f"**Last scored day:** {day.name:%F}, MAPE {day['mape']:.2f}%, MAE {amount(day['mae'])}.")
    if standing.drift > 0:
        said.append(
            f"**Drift:** the last week's error is {standing.drift:.2f} times that of the weeks before."
        )
    if review:
        leaders = groupby(review.trust.idxmax(axis=1).items(), key=lambda item: item[1])
        turns = [f"`{name}` from {next(hours)[0]:02d}:00" for name, hours in leaders]
        said.append(f"**Most trusted:** {', '.join(turns)}.")
    if above_production is not None:
        verdict = "better" if above_production < 0 else "worse"
        said.insert(
            0, f"**Against production:** MAE {abs(above_production):.1f}% {verdict} on the same hours."
        )
    pointers = "Figures are under Artifacts. For dates on a curve, set its X-axis to Time."
    if (link := provenance().get("prefect_run", "")).startswith("http"):
        pointers += f" [Prefect run]({link})"
    return "  \n".join([*said, pointers])


def figures(review: SeriesReview) -> dict[str, bytes]:
    """As one page, since MLflow's viewer shows HTML but not SVG files."""
    return {"figures.html": render("figures.html", review=review).encode()}
