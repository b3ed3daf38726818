"""Hands forecasts to people: the dispatcher's CSV, and the scores at the end of a backfill."""

from tasks.issue import Outcome
from tasks.reports import exports
from tasks.reports.scores import amount, card_lines, score_cards
from tasks.reports.tables import as_csv, write_whole
from tasks.settings.workspace import Workspace, file_name
from tasks.step import step
from tasks.store.database import reading
from tasks.store.forecasts import Selection
from tasks.summary import Summary


@step
def write_dispatch_files(workspace: Workspace, outcome: Outcome) -> Summary:
    """output/forecasts/<series>/<day>.csv for each day of the run."""
    summary = Summary()
    for name, (first, last) in outcome.days.items():
        with reading(workspace.database) as database:
            table = exports.forecast_table(database, Selection([name], first, last, outcome.label))
            days = exports.day_table(database, Selection([name], last, last, outcome.label))
        folder = workspace.output / "forecasts" / file_name(name)
        for day, rows in table.drop(columns="actual").groupby("day"):
            write_whole(folder / f"{day:%F}.csv", as_csv(rows))
        for day in days.itertuples():
            figures = f"peak {amount(day.peak)} at {day.peak_time[11:16]}, energy {amount(day.energy)}"
            hindsight = " (on observed weather)" if day.weather == "observed" else ""
            summary.lines.append(f"{name} {day.target_day:%F}: {figures}, {day.status}{hindsight}")
            if day.notes:
                summary.warnings.append(f"{name} {day.target_day:%F}: {day.notes}")
        summary.lines.append(f"{name}: written to {folder / f'{last}.csv'}")
    return summary


@step
def summarise_scores(workspace: Workspace, outcome: Outcome) -> Summary:
    summary = Summary()
    for name, days in outcome.days.items():
        with reading(workspace.database) as database:
            for card in score_cards(database, Selection([name], *days, outcome.label)):
                summary.lines += card_lines(card)
    return summary
