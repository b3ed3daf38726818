"""A workspace: a folder with premonn.toml, in which everything else lives."""

import os
from collections.abc import Sequence
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from re import sub
from typing import TYPE_CHECKING

from models.errors import PremonnError

if TYPE_CHECKING:
    from tasks.settings.document import Document
    from tasks.settings.series import SeriesSettings


class Workspace:
    def __init__(self, root: str | Path | None = None) -> None:
        self.root = Path(root or os.environ.get("PREMONN_WORKSPACE") or ".").expanduser().resolve()
        self.settings_file = self.root / "premonn.toml"
        self.database = self.root / "premonn.duckdb"
        self.output = self.root / "output"
        self.mlflow = self.root / "mlflow"
        self.prefect = self.root / ".prefect"

    @cached_property
    def declared(self) -> "Document":
        """The settings as written, in which an `all_series` block is one entry."""
        from tasks.settings.document import read_document  # slow, and Prefect can be starting meanwhile

        return read_document(self.settings_file)

    @cached_property
    def settings(self) -> "Document":
        """The settings with every series by its own name."""
        series: dict[str, SeriesSettings] = {}
        for member in self._members():
            if member.name in series:
                raise PremonnError(
                    f"{self.settings_file}: [series.{series[member.name].site}] and [series.{member.site}] "
                    f'both declare a series "{member.name}": rename one, in the settings or in its source'
                )
            series[member.name] = member
        return self.declared.model_copy(update={"series": series})

    def _members(self) -> list["SeriesSettings"]:
        blocks = list(self.declared.series.values())
        if not any(block.all_series for block in blocks):
            return blocks
        from tasks.sources.keys import keys_of_blocks  # loads pandas and DuckDB

        keys = keys_of_blocks(self.root, self.database, [block for block in blocks if block.all_series])
        # A block that was never readable stands for itself, so that ingest reports it and others go on.
        return [
            member
            for block in blocks
            for member in (block.members(keys[block.site]) if keys.get(block.site) else [block])
        ]

    def series(self, names: Sequence[str] | None = None) -> list["SeriesSettings"]:
        """The named series, or all of them."""
        known = self.settings.series
        if not known:
            raise PremonnError(f"{self.settings_file} has no series: add a [series.<name>] block")
        for name in names or ():
            if name not in known:
                some = ", ".join(list(known)[:20]) + (", ..." if len(known) > 20 else "")
                raise PremonnError(f'series "{name}" is not in {self.settings_file}: use {some}')
        return [known[name] for name in dict.fromkeys(names or known)]


def file_name(text: str) -> str:
    """A user's name as one harmless path component, different for different names."""
    safe = sub(r"[^\w-]+", "_", text)[:80]
    return safe if safe == text else f"{safe}-{sha256(text.encode()).hexdigest()[:8]}"
