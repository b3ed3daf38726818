"""Bounds output/ and backups/. Only files with the names that premonn gives are ever deleted."""

import shutil
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from models.dayahead.predictors.solutions import SOLVING_DAYS
from tasks.operations.mending import BACKUP
from tasks.settings.workspace import WorkspaceFolder
from tasks.store import cache

DAY = "[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]"
STAMP = "[0-9]" * 8 + "T" + "[0-9]" * 6 + "Z"
# What a process that was killed while writing or copying leaves behind.
DRAFT_FILE, DRAFT_COPY = ".*." + "[0-9a-f]" * 32, ".copy-*"
DRAFT_DAYS = 1


def prune_output(workspace: WorkspaceFolder) -> None:
    output, days = workspace.output, workspace.declared.operations.keep_detail_days
    outlooks = (f"outlooks/*/*/{kind}-[0-9]*.csv" for kind in ("peaks", "monthly"))
    for pattern in (f"forecasts/*/{DAY}.csv", f"harvest/{DAY}", *outlooks):
        _delete_older(output.glob(pattern), days)
    # Those that are in use are written again every four weeks.
    _delete_older((workspace.root / cache.FOLDER).glob("*"), 2 * SOLVING_DAYS)
    _delete_older([*output.rglob(DRAFT_FILE), *output.glob(DRAFT_COPY)], DRAFT_DAYS)


def prune_backups(workspace: WorkspaceFolder) -> None:
    """The newest of each kind stays, however old."""
    folder, days = workspace.root / "backups", workspace.declared.operations.keep_detail_days
    for reason in ("premonn", "before-migration", BACKUP):
        _delete_older(sorted(folder.glob(f"{reason}-{STAMP}.duckdb"))[:-1], days)
    _delete_older(folder.glob(DRAFT_COPY), DRAFT_DAYS)


def _delete_older(paths: Iterable[Path], days: int) -> None:
    """By when they were written, so that a fresh forecast of a day long past stays."""
    limit = (datetime.now(UTC) - timedelta(days=days)).timestamp()
    for path in paths:
        with suppress(OSError):
            if path.stat().st_mtime >= limit:
                continue
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()
