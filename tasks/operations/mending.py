"""How every command that takes something back goes about it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from tasks.runtime.lock import run_lock
from tasks.settings.workspace import WorkspaceFolder
from tasks.store.changes import record_change
from tasks.store.database import Database, back_up, backup_path, require, writing

BACKUP = "before-change"


@dataclass(frozen=True)
class Request:
    """A command as it was typed, without `premonn`, and the two options that all such commands take."""

    command: str
    reason: str = ""
    dry_run: bool = False


class _Rehearsed(Exception):
    """Rolls the rehearsal back."""


def mend(
    workspace: WorkspaceFolder, request: Request, change: Callable[[Database], list[str]], *, deletes: bool
) -> list[str]:
    """Make a change in one transaction under the run lock, and return what to tell the user.

    `change` returns a line for each thing that it changes, or raises. It must touch only the database, since
    it is rehearsed in a transaction that is rolled back: for a dry run, and before a backup is worth making.
    """
    require(workspace.database)
    with run_lock(workspace):
        ending = []
        if request.dry_run or deletes:
            with suppress(_Rehearsed), writing(workspace.database) as database:
                lines = change(database)
                raise _Rehearsed
            if request.dry_run:
                return [*lines, "This was a dry run: nothing has changed."]
            backup = backup_path(workspace.database, BACKUP)
            back_up(workspace.database, backup)
            ending.append(f"The database as it was before is in {backup}.")
        with writing(workspace.database) as database:
            lines = change(database)
            record_change(database, request.command, request.reason, lines)
    return lines + ending
