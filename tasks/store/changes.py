"""The record of what people took back or corrected."""

from tasks.store.database import Database


def record_change(database: Database, command: str, reason: str, lines: list[str]) -> None:
    """In the transaction of the change itself, so that neither is ever stored without the other."""
    database.query("changes_add", command=command, reason=reason, what="\n".join(lines))
