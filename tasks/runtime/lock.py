"""Makes overlapping runs take turns. The system releases the lock of a process that dies."""

import os
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime

from filelock import FileLock, Timeout

from models.errors import PremonnError
from tasks.settings.labels import PRODUCTION
from tasks.settings.workspace import WorkspaceFolder, file_name


@contextmanager
def run_lock(workspace: WorkspaceFolder, label: str = PRODUCTION) -> Iterator[None]:
    """Each label has a lock of its own, so that a long replay never holds up the night."""
    folder = workspace.root / ".locks"
    folder.mkdir(exist_ok=True)
    lock = FileLock(folder / f"{file_name(label)}.lock", is_singleton=True)
    note = folder / f"{file_name(label)}.holder"
    wait = workspace.declared.operations.run_wait_seconds

    def holder() -> str:
        return note.read_text(encoding="utf-8") if note.exists() else "unknown"

    try:
        try:
            lock.acquire(timeout=min(wait, 1))
        except Timeout:
            print(f"Waiting for another run: {holder()}", file=sys.stderr)
            lock.acquire(timeout=max(wait - 1, 0))
    except Timeout:
        raise PremonnError(
            f"another run ({holder()}) still holds {workspace.root} after {wait:g} s: "
            "let it finish or stop it, then run this again"
        ) from None
    try:
        with suppress(OSError):
            since = f"{datetime.now(UTC):%F %T} UTC"
            note.write_text(f"PID {os.getpid()} on {socket.gethostname()}, since {since}", encoding="utf-8")
        yield
    finally:
        lock.release()
