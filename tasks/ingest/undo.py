"""Takes imports back: their rows go, those that they replaced return, and all else follows."""

from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from shlex import quote

import pandas as pd

from models.errors import PremonnError
from tasks.ingest import store, tables, totals
from tasks.ingest.adoption import adopt
from tasks.ingest.aftermath import EVER, follow_removal, forget, joined
from tasks.ingest.aliases import Aliases
from tasks.ingest.findings import Findings
from tasks.ingest.imports import undone_key, undone_marks
from tasks.ingest.pulls import Mark, pulls_of
from tasks.ingest.workspace import Workspace
from tasks.runtime.wording import grouped, some
from tasks.store.database import Database

SOURCE = ["site", "channel", "item"]
NOUNS = {
    tables.LOAD: "load readings",
    tables.WEATHER: "weather values",
    tables.OUTSIDE: "outside forecast values",
}


def undo_imports(database: Database, workspace: Workspace, targets: list[str], every: bool) -> list[str]:
    """`targets` are numbers of imports, or files: their latest import, or `every` one."""
    totals.enrol_unrecorded(database, workspace.settings.series)
    copies = {each: _copies(database, workspace, each) for each in targets}
    covered = {item for rows in copies.values() for item in rows["item"]}
    # A copy may have brought nothing of its own.
    own = [each for each in targets if every or _item(database, workspace, each) not in covered]
    chosen = pd.concat(
        [*(_chosen(database, workspace, each, every) for each in own), *copies.values()]
    ).dropna(subset="import_id")
    chosen = chosen.drop_duplicates("import_id").astype({"import_id": int})
    undone, findings = chosen[["import_id"]], Findings()
    after = EVER if chosen["imported_at"].isna().any() else chosen["imported_at"].min()
    lines = [f"Taking back import {some([f'{row.import_id} ({row.name})' for row in chosen.itertuples()])}:"]
    relearning: list[str] = []
    for table in tables.ALL:
        gone = table.query(database, "readings_take_back", undone=undone)
        back = table.restore(database)
        if gone.empty and not back:
            continue
        spans = joined([gone, *back])
        lines += _counted(NOUNS[table], spans["series"], gone, pd.concat([gone[:0], *back]))
        relearning += follow_removal(database, table, spans, findings, after)
        if table is tables.LOAD:
            over = totals.totals_over(database, spans["series"])
            emptied = database.query("series_drop_empty", spans=spans)["series"]
            lines += grouped((name, "has no readings left") for name in emptied)
            relearning += forget(database, over, after)
            lines += totals.sum_again(database, over, spans["since"].min(), findings)
    if len(lines) == 1:
        lines.append("no current reading changes, since other imports gave the same or replaced them")
    if relearning:
        lines.append(f"{some(sorted(set(relearning)))}: the next run learns again without them")
    findings.store(database, datetime.now(UTC))
    return lines + _mark_undone(database, undone)


def undo_misreadings(
    workspace: Workspace, key: tuple[str, str, str], digest: str, reading: str, database: Database
) -> None:
    """Take back what an undone file with this `digest` has given under other settings than `reading`."""
    imports = database.query("imports_read")
    later = imports["import_id"] > imports.loc[imports["digest"] == digest, "import_id"].min()
    own = imports[later & (imports[SOURCE] == list(key)).all(axis=1) & imports["undone_at"].isna()]
    if numbers := [str(row.import_id) for row in own.itertuples() if not row.fingerprint.startswith(reading)]:
        undo_imports(database, workspace, numbers, every=False)


def redo_import(database: Database, workspace: Workspace, target: str) -> list[str]:
    """Lets the next run read an undone file, although it has not changed."""
    marks, item = store.marks(database), _item(database, workspace, target)
    keys = [key for key in marks if key[2] == item and marks.get(undone_key(*key), Mark("")).fingerprint]
    if not keys:
        raise PremonnError(f"{target} is not being passed over: `premonn imports` shows what was undone")
    reread = {key: marks[key]._replace(fingerprint=marks[key].fingerprint.partition(" ")[0]) for key in keys}
    for key in keys:
        reread |= undone_marks(*key, marks[undone_key(*key)].fingerprint, undone=False)
    store.set_marks(database, reread)
    return [f"{item} is read again by the next run, such as `premonn ingest`"]


def _item(database: Database, workspace: Workspace, target: str) -> str:
    """A file as ingest knows it. It is named from the current folder or the workspace, and may be gone."""
    known = {item for _, _, item in store.marks(database)}
    paths = [
        Path(target).expanduser().absolute(),
        Path(target).expanduser().resolve(),
        workspace.root / target,
    ]
    names = [str(path.relative_to(workspace.root)) for path in paths if path.is_relative_to(workspace.root)]
    return next((name for name in [*names, target, *map(str, paths)] if name in known), target)


def _copies(database: Database, workspace: Workspace, target: str) -> pd.DataFrame:
    """If the file was read under several names or settings, each name with its imports that stand.

    A later copy of a file that is still there has none, since it may only be one too many.
    """
    item = _item(database, workspace, target)
    names, imports = database.query("editions_copies", item=item), database.query("imports_read")
    there = [each for each in names["item"] if each == item or (workspace.root / each).exists()]
    rows = names.merge(imports[imports["undone_at"].isna()], how="left")
    stand = len(names) > 1 and there[0] == item and rows["import_id"].notna().any()
    return rows if stand else imports[:0]


def _chosen(database: Database, workspace: Workspace, target: str, every: bool) -> pd.DataFrame:
    imports = database.query("imports_read")
    if target.isdecimal() and len(numbered := imports[imports["import_id"] == int(target)]):
        if numbered["undone_at"].notna().any():
            raise PremonnError(f"import {target} was undone already: see `premonn imports`")
        return numbered
    item = _item(database, workspace, target)
    if every or item not in set(imports["item"]):
        _adopt(database, workspace, item)
        imports = database.query("imports_read")
    own = imports[imports["item"] == item]
    if own.empty:
        raise PremonnError(
            f"nothing stored is known to have come from {target}: name a file or a number that "
            "`premonn imports` lists. A file that an earlier release read must be in its place, unchanged"
        )
    if not every:
        own = _latest_edition(own)
    if own["undone_at"].notna().all():
        raise PremonnError(
            f"{target} was undone already. For an earlier import of it, give the number that "
            "`premonn imports` lists, or --all"
        )
    return own[own["undone_at"].isna()]


def _latest_edition(own: pd.DataFrame) -> pd.DataFrame:
    """One edition of a file may feed several blocks, or have been stored in two goes."""
    latest, editions = own["imported_at"].max(), []
    for _, rows in own.groupby(SOURCE):
        last = rows.iloc[-1]
        if pd.isna(last["imported_at"]) or last["imported_at"] == latest:
            editions.append(rows[(rows["digest"] == last["digest"])[::-1].cummin()[::-1]])
    return pd.concat(editions)


def _adopt(database: Database, workspace: Workspace, item: str) -> None:
    marks, aliases = store.marks(database), Aliases(workspace.database)
    aliases.read(database)
    for pull in (pull for block in workspace.blocks.values() for pull in pulls_of(block)):
        if (pull.block.site, pull.channel, item) in marks and (workspace.root / item).is_file():
            # A file that can no longer be read matches nothing.
            with suppress(PremonnError):
                adopt(database, workspace.root, aliases, pull, item)


def _counted(noun: str, names: pd.Series, gone: pd.DataFrame, back: pd.DataFrame) -> list[str]:
    going, coming = (each.groupby("series")["readings"].sum() for each in (gone, back))
    return grouped(
        (name, f"{going.get(name, 0):,} {noun} go, and {coming.get(name, 0):,} that they replaced return")
        for name in names
    )


def _mark_undone(database: Database, undone: pd.DataFrame) -> list[str]:
    database.query("imports_undone", undone=undone)
    lines = []
    for (site, channel, item), own in database.query("imports_read").groupby(SOURCE):
        if not own["import_id"].isin(undone["import_id"]).any():
            continue
        newest, standing = own.iloc[-1], own["undone_at"].isna().sum()
        if pd.notna(newest["undone_at"]):
            store.set_marks(database, undone_marks(site, channel, item, newest["digest"]))
            lines.append(
                f"{newest['name']} is passed over while it gives the same readings; "
                f"`premonn redo {quote(item)}` has it read again"
            )
        else:
            lines.append(f"{newest['name']} has changed since, and the next run reads it as it is now")
        if standing:
            lines.append(f"{standing:,} other imports of {newest['name']} stand; --all takes back every one")
    return list(dict.fromkeys(lines))
