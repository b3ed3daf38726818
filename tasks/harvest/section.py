"""The harvest plan's part of the report."""

from datetime import date
from typing import Any

from tasks.harvest.outputs import output_folder
from tasks.harvest.wording import moves, prospect, totals
from tasks.settings.workspace import WorkspaceFolder
from tasks.store.database import reading

CAPTIONS = {
    "gantt.png": "When each field is lifted",
    "intake.png": "Daily intake against capacity",
    "curves-1.png": "The first pilot farms' curves",
}


def report_section(workspace: WorkspaceFolder) -> dict[str, Any] | None:
    if workspace.declared.harvest is None or not workspace.database.exists():
        return None
    with reading(workspace.database) as database:
        plan = database.query("harvest_plans_latest", first=date.min, last=date.max)
        if plan.empty:
            return None
        as_of = plan.pop("as_of").iloc[0].date()
        sums = database.query("harvest_totals_of", as_of=as_of).to_dict("records")
    lines = [
        f"As of {as_of}: {totals(plan)}",
        *(prospect(plan, sums[0]) if sums else []),
        *(moves(plan) if plan["previous_first_day"].notna().any() else []),
    ]
    for name in plan.select_dtypes("datetime"):
        plan[name] = plan[name].dt.strftime("%F").fillna("")
    pictures = {caption: output_folder(workspace, as_of) / name for name, caption in CAPTIONS.items()}
    return {
        "title": "Harvest plan",
        "lines": lines,
        "tables": {
            "Fields in order of lifting": plan.dropna(axis=1, how="all").round(1).rename(columns=_heading)
        },
        "figures": {caption: file.read_bytes() for caption, file in pictures.items() if file.exists()},
    }


def _heading(column: str) -> str:
    units = {"area": "ha", "area_left": "ha", "pol": "%", "sugar": "t", "sugar_lost": "t"}
    words = column.upper() if column in ("pol", "qr") else column.replace("_", " ").capitalize()
    return f"{words} ({units[column]})" if column in units else words
