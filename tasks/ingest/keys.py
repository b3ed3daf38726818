"""Finds which series an `all_series` block declares."""

from datetime import UTC, datetime
from pathlib import Path

from tasks.ingest import store
from tasks.ingest.aliases import Aliases
from tasks.ingest.deliveries import Delivery, deliveries, read_ahead
from tasks.ingest.imports import is_undone
from tasks.ingest.precedence import natural
from tasks.ingest.pulls import Marks, load_pull
from tasks.settings.feeds import Feed
from tasks.settings.series import SeriesSettings
from tasks.store.database import reading

# Beyond this many rows, reading twice is better than holding them all.
READ_AHEAD_ROWS = 30_000_000


def keys_of_blocks(root: Path, database_file: Path, blocks: list[SeriesSettings]) -> dict[str, list[str]]:
    """By site: the series already stored, and those in files not yet stored. Ingest reports broken files."""
    keys: dict[str, set[str]] = {block.site: set() for block in blocks}
    marks: Marks = {}
    aliases = Aliases(database_file)
    if database_file.exists():
        with reading(database_file) as database:
            marks = store.marks(database)
            aliases.read(database)
            for name, stored in store.stored_series(database).items():
                keys.get(stored.site, set()).add(name)
    for block in blocks:
        pull, found = load_pull(block), keys[block.site]
        if found and isinstance(pull.source, Feed):
            continue  # only ingest asks a feed again
        for delivery in deliveries(root, pull, marks, datetime.now(UTC)):
            if isinstance(delivery, Delivery) and not is_undone(pull, delivery, marks):
                found.update(aliases.renamed(block.site, delivery).frame["key"].unique())
                if sum(len(each.frame) for each in read_ahead.values()) < READ_AHEAD_ROWS:
                    read_ahead[pull.reading, str(root / delivery.item)] = delivery
    return {site: sorted(found, key=lambda key: (natural(key), key)) for site, found in keys.items()}
