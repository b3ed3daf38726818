import pandas as pd

from tasks.ingest.steps import ingest_sources
from tasks.ingest.workspace import Workspace
from tasks.store.database import reading

LOAD = 'load = { path = "load.csv" }\n'
SECRET = "s3cret-t0ken"


def declare(folder, settings, name="town"):
    (folder / "premonn.toml").write_text(f'[series.{name}]\ntimezone = "UTC"\n{settings}')


def write(path, start, step="h", **columns):
    frame = pd.DataFrame(columns)
    frame.index = pd.date_range(start, periods=len(frame), freq=step, tz="UTC", name="timestamp")
    path.parent.mkdir(exist_ok=True)
    frame.to_csv(path)


def ingest(folder, **run):
    workspace = Workspace(folder)
    return ingest_sources.fn(workspace, workspace.series(), **run)


def rows(folder, sql):
    with reading(folder / "premonn.duckdb") as database:
        return database.connection.execute(sql).fetchall()


def values(folder, series="town"):
    return [
        value
        for (value,) in rows(folder, f"SELECT value FROM load WHERE series = '{series}' ORDER BY timestamp")
    ]
