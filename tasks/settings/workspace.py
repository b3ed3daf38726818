"""A workspace: a folder with premonn.toml, in which everything else lives."""

import os
from collections.abc import Sequence
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from re import sub

from models.errors import PremonnError
from tasks.settings.document import Document, read_document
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
    def settings(self) -> Document:
        return read_document(self.settings_file)

    def series(self, names: Sequence[str] | None = None) -> list[SeriesSettings]:
        """The named series, or all of them."""
        known = self.settings.series
        if not known:
            raise PremonnError(f"{self.settings_file} has no series: add a [series.<name>] block")
        for name in names or ():
            if name not in known:
                raise PremonnError(f'series "{name}" is not in {self.settings_file}: use {", ".join(known)}')
        return [known[name] for name in dict.fromkeys(names or known)]


def file_name(text: str) -> str:
    """A user's name as one harmless path component, different for different names."""
    safe = sub(r"[^\w-]+", "_", text)[:80]
    return safe if safe == text else f"{safe}-{sha256(text.encode()).hexdigest()[:8]}"
