"""The record of what people took back or corrected."""

import os
from datetime import UTC, datetime
from getpass import getuser

from tasks.store.database import Database


def record_change(database: Database, command: str, reason: str, lines: list[str]) -> None:
    """In the transaction of the change itself, so that neither is ever stored without the other."""
    what = "\n".join(lines)
    database.query(
        "changes_add", now=datetime.now(UTC), command=command, reason=reason, what=what, user=_user()
    )


def _user() -> str:
    """Operators often act as the service's account, through sudo."""
    try:
        user = getuser()
    except (KeyError, OSError):  # a container's user may have no name
        user = f"user {os.getuid()}"
    behind = os.environ.get("SUDO_USER", user)
    return user if behind == user else f"{behind} as {user}"
