"""What sending one day of 10,000 simulated series takes, beside reading that day from the database.

python -m benchmarks.outputs [SERIES] [STEP_MINUTES]. The table is in SQLite unless EMS_URL names a database.
"""

import os
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from models.combiner import QUANTILE_NAMES
from tasks.ingest.workspace import Workspace
from tasks.outputs.sending import send_outputs
from tasks.store.database import reading, writing

DAY = pd.Timestamp("2025-06-02", tz="UTC")
TARGETS = [
    'table = "load_forecast"\nconnection_env = "EMS_URL"',
    *(f'path = "out/{{day}}.{ending}"' for ending in ("csv", "parquet", "json", "xlsx")),
    'path = "out/{series}_{day}.csv"',
]


def store_a_day(folder: Path, count: int, step: int) -> str:
    """Returns the settings of its series."""
    names, stamps = (
        [f"meter-{n}" for n in range(count)],
        pd.date_range(DAY, periods=1440 // step, freq=f"{step}min"),
    )
    keys = {"label": "production", "lane": "day1", "day": DAY.date()}
    rows = pd.MultiIndex.from_product([names, stamps], names=["series", "timestamp"]).to_frame(index=False)
    rows[["forecast", *QUANTILE_NAMES]] = np.random.default_rng(0).uniform(0, 100, (len(rows), 20))
    issues = pd.DataFrame({"series": names}).assign(**keys, target_day=DAY.date(), issued_at=DAY)
    with writing(folder / "premonn.duckdb") as database:
        database.append("series", pd.DataFrame({"series": names, "timezone": "UTC"}))
        database.append("issues", issues.assign(status="ok", weather="none", notes=""))
        database.append("issued_intervals", rows.assign(**keys, minutes=step, slot=0))
    return "".join(f'[series.{name}]\ntimezone = "UTC"\nload = {{ path = "load.csv" }}\n' for name in names)


def main(count: int = 10_000, step: int = 60) -> None:
    os.environ.setdefault("EMS_URL", "sqlite:///ems.db")
    with TemporaryDirectory() as scratch:
        settings = store_a_day(folder := Path(scratch), count, step)
        began = time.perf_counter()
        with reading(folder / "premonn.duckdb") as database:
            database.connection.execute("FROM forecasts").df()
        plain = time.perf_counter() - began
        for target in TARGETS:
            (folder / "premonn.toml").write_text(f"{settings}[[outputs]]\n{target}")
            workspace = Workspace(folder)
            workspace.series()  # a night has read its settings already
            began = time.perf_counter()
            summary = send_outputs.fn(workspace)[1]
            seconds = time.perf_counter() - began
            assert not summary.warnings, summary.warnings
            print(
                f"{summary.lines[-1]:55}{seconds:6.1f} s, {seconds / plain:5.1f} times the reading",
                flush=True,
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
