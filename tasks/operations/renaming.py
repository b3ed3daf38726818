"""Gives a series or a block another name, and joins it to what is stored under that name already."""

from datetime import UTC, datetime

import pandas as pd

from models.errors import PremonnError
from tasks.ingest import store, tables, totals
from tasks.ingest.aftermath import EVER, forget
from tasks.ingest.parts import load_ends
from tasks.ingest.workspace import Workspace
from tasks.operations.retirement import follow_parts
from tasks.operations.runs import Run, move_runs
from tasks.runtime.wording import some
from tasks.settings.labels import PRODUCTION
from tasks.store.database import Database

# Tables in which a name must not come twice, with the other columns that tell rows apart.
UNIQUE = {
    ("series", "series"): [],
    ("series_origins", "series"): [],
    ("retirements", "series"): [],
    ("learning_starts", "series"): [],
    ("findings", "series"): ["source", "kind", "since", "until"],
    ("total_parts", "series"): ["total"],
    ("total_parts", "total"): ["series"],
    ("source_marks", "site"): ["channel", "item"],
    ("editions", "site"): ["channel", "item", "digest"],
    ("own_holidays", "site"): ["day"],
    ("weather_factors", "site"): ["variable", "observed"],
    ("series_aliases", "site"): ["key"],
}
# In these the new name's row is the one to keep: it says where the readings come from now.
NEWER_COUNTS = ("series", "series_origins", "source_marks")


def rename_series(database: Database, workspace: Workspace, old: str, new: str) -> list[str]:
    origins, registered = store.stored_series(database), set(database.query("series_registered")["series"])
    sites = {site for site, _, _ in store.marks(database)}
    _check(database, old, new, origins, registered | set(origins) | sites)
    totals.enrol_unrecorded(database, workspace.settings.series)
    block = workspace.blocks.get(origins[old].site) if old in origins else None
    keyed = block.site if block and block.all_series else None
    names = pd.DataFrame({"old": [old], "new": new, "site": keyed}, dtype="str")
    # A block may share its heading with one of its keys, and then only the series is meant.
    whole_site = old in sites and not keyed
    lines = [f"{old}: is now {new}, with its readings, forecasts, state and MLflow runs"]
    if joining := new in registered or new in origins:
        lines.append(f"{new}: the readings that it had already are joined to those of {old}")
        arrived = database.query("name_arrival", series=new)["recorded_at"].dropna()
        if len(arrived) and forget(database, [old], arrived[0]):
            lines.append(f"{new}: the next run learns again, since {old} was last forecast without those")
    columns = database.query("named_columns")
    lines += _move_forecasts(database, old, new, sorted(set(columns.query("labelled")["table_name"])))
    database.query("rename_prepare", names=names)
    for table in tables.ALL if whole_site else (tables.LOAD, tables.OUTSIDE):
        table.query(database, "readings_join", names=names)
    for table, column, _ in columns.itertuples(index=False):
        if column != "site" or whole_site:
            _replace(database, table, column, old, new)
    if joining:
        spans = load_ends(database, [new]).reset_index()
        database.query("actuals_refresh", spans=spans)
        lines += follow_parts(database, totals.totals_over(database, [new]), EVER)
    lines += [
        f"{new}: the output {each.name} gets it under the new name, beside what it has under the old. "
        f'To keep that one, list its series, with "{new}" = "{old}"'
        for each in workspace.declared.outputs
        if not each.series and each.content != "harvest"
    ]
    return [*lines, f"premonn.toml and the sources may go on saying {old}, or say {new}"]


def _check(
    database: Database, old: str, new: str, origins: dict[str, store.Origin], stored: set[str]
) -> None:
    if old not in stored:
        raise PremonnError(f'nothing is stored under the name "{old}": use one of {some(sorted(stored))}')
    if new == old or not new.strip():
        raise PremonnError(f'give "{old}" a name that differs, and is not blank')
    common, same = database.query("name_agreement", old=old, new=new).iloc[0]
    if same < common / 2:
        raise PremonnError(
            f'"{new}" is another series: {common - same:,.0f} of its readings differ from those of "{old}". '
            "Choose a free name, or first take its readings back with `premonn undo`"
        )
    if len(units := {origins[name].unit for name in (old, new) if name in origins} - {""}) > 1:
        raise PremonnError(
            f'"{old}" and "{new}" are stored in {" and ".join(sorted(units))}: first take the readings of '
            f'"{new}" back with `premonn undo`'
        )


def _move_forecasts(database: Database, old: str, new: str, labelled: list[str]) -> list[str]:
    """Where both names have forecasts, the old one's go on, and the others get a label of their own."""
    ours, theirs = (
        [
            Run(name, label, None if pd.isna(kind) else kind)
            for label, kind in database.query("name_labels", series=name).to_numpy()
        ]
        for name in (old, new)
    )
    stamp = f"renamed-{datetime.now(UTC):%Y%m%dT%H%M%S%f}"[:-3]
    shared = {run.label for run in ours} & {run.label for run in theirs}
    archives = {label: stamp if label == PRODUCTION else f"{stamp}-{label}" for label in sorted(shared)}
    if archives:
        moves = pd.DataFrame(archives.items(), columns=["label", "archive"]).assign(series=new)
        for table in labelled:
            database.query_about("name_relabel", {"table": table}, moves=moves)
    set_aside = {run: run._replace(label=archives[run.label]) for run in theirs if run.label in shared}
    move_runs(database, set_aside | {run: run._replace(series=new) for run in ours})
    return [
        f'{new}: the forecasts that it had already now have the label "{each}"' for each in archives.values()
    ]


def _replace(database: Database, table: str, column: str, old: str, new: str) -> None:
    words = {"table": table, "column": column}
    if (table, column) in UNIQUE:
        same = " AND ".join(["true", *(f'a."{each}" = b."{each}"' for each in UNIQUE[table, column])])
        loser, keeper = (old, new) if table in NEWER_COUNTS else (new, old)
        database.query_about("name_yield", words | {"same": same}, old=loser, new=keeper)
    database.query_about("name_replace", words, old=old, new=new)
