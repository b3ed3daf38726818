"""Where the results of a run go: the database, the output folder and MLflow's outbox."""

from datetime import date
from pathlib import Path

import pandas as pd

from tasks.reports.tables import write_whole
from tasks.settings.workspace import WorkspaceFolder
from tasks.store.database import writing
from tasks.tracking.outbox import Entry, post

EXPERIMENT, STUDY = "premonn-harvest", "study"


def output_folder(workspace: WorkspaceFolder, name: date | str) -> Path:
    return workspace.output / "harvest" / str(name)


def publish(workspace: WorkspaceFolder, name: date | str, entry: Entry, **tables: pd.DataFrame) -> None:
    """Replace the rows of day `name` in the harvest tables, and write the entry's artifacts as files."""
    with writing(workspace.database) as database:
        for table, rows in tables.items():
            database.query(f"harvest_{table}_clear", as_of=name)
            database.append(f"harvest_{table}", rows.assign(as_of=name))
        post(database, [entry])
    for file, content in entry.artifacts.items():
        write_whole(output_folder(workspace, name) / file, content)
