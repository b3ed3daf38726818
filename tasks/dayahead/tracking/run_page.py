"""What an analyst sees first on a run's page in MLflow: its description and its figures."""

from itertools import groupby

import pandas as pd

from tasks.dayahead.review.overview import Standing
from tasks.dayahead.review.series_review import SeriesReview
from tasks.reports.tables import amount
from tasks.reports.templates import render
from tasks.tracking.provenance import provenance
from tasks.tracking.views import DATED_CHARTS

TABLE_DAYS, UNKNOWN = 6, "–"


def description(
    standing: Standing,
    review: SeriesReview | None,
    above_production: float | None,
    days: pd.DataFrame | None = None,
) -> str:
    """Markdown that answers the usual questions. MLflow folds away all but its first five lines."""
    said, table = [], None if days is None else _by_day(days)
    if above_production is not None:
        verdict = "better" if above_production < 0 else "worse"
        said.append(f"**Against production:** MAE {abs(above_production):.1f}% {verdict} on the same hours.")
    if table is not None:
        for measure in ("MAPE", "MAE"):
            if errors := [f"{day} {text}" for day, text in table.loc[measure].items() if text != UNKNOWN]:
                said.append(f"**{measure}:** {', '.join(errors[:4])}.")
                break
        shares = [f"{name} {text}" for name, text in table.iloc[:, 0].items() if name.startswith("`")]
        said.append(f"**Posteriors on {table.columns[0]}:** {', '.join(shares)}.")
    said.append(f"[Curves by date, beside the other runs]({DATED_CHARTS}). Figures are under Artifacts.")
    said.append(f"**Latest forecast:** {standing.day:%F}, {standing.status}, peak {amount(standing.peak)}.")
    if standing.drift > 0:
        said.append(
            f"**Drift:** the last week's error is {standing.drift:.2f} times that of the weeks before."
        )
    if review:
        leaders = groupby(review.trust.idxmax(axis=1).items(), key=lambda item: item[1])
        turns = [f"`{name}` from {next(hours)[0]:02d}:00" for name, hours in leaders]
        said.append(f"**Most trusted:** {', '.join(turns)}.")
    if (link := provenance().get("prefect_run", "")).startswith("http"):
        said.append(f"[Prefect run]({link})")
    if table is not None:
        rows = [["Day", *table.columns], ["---"] * (1 + table.shape[1]), *table.itertuples()]
        said.append(
            "\n" + "\n".join(f"| {' &nbsp; | '.join(row)} |".replace("--- &nbsp;", "---") for row in rows)
        )
    return "  \n".join(said)


def _by_day(days: pd.DataFrame) -> pd.DataFrame:
    """Text, with a column for each day from the newest. No predictor's name holds Markdown."""
    columns = {}
    for day in list(days.itertuples())[::-1]:
        errors = {"MAE": day.mae} | (
            {} if pd.isna(day.production_mae) else {"Production": day.production_mae}
        )
        columns[f"{day.target_day:%d %b}"] = (
            {"Status": day.status, "MAPE": UNKNOWN if pd.isna(day.mape) else f"{day.mape:.2f}%"}
            | {name: amount(value) for name, value in errors.items() if pd.notna(value)}
            | {
                f"`{name}`": f"{share:.0%}"
                for name, share in sorted(zip(day.predictors, day.posteriors, strict=True))
            }
        )
    table = pd.DataFrame(columns)
    first = ["Status", "MAPE", "MAE", *["Production"] * ("Production" in table.index)]
    return table.reindex([*first, *table.index.difference(first)]).fillna(UNKNOWN)


def figures(review: SeriesReview) -> dict[str, bytes]:
    """The charts as one page, since MLflow's viewer shows HTML but not SVG files."""
    return {"figures.html": render("figures.html", review=review).encode()}
