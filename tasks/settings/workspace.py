"""A workspace: a folder with premonn.toml, in which everything else lives."""

import os
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from re import sub
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tasks.settings.document import Document


class WorkspaceFolder:
    """Its paths and settings. `tasks.ingest.workspace.Workspace` adds the series that its sources hold."""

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


def file_name(text: str) -> str:
    """A user's name as one harmless path component, different for different names."""
    safe = sub(r"[^\w-]+", "_", text)[:80]
    return safe if safe == text else f"{safe}-{sha256(text.encode()).hexdigest()[:8]}"
