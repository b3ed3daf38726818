"""Workspaces of many simulated hourly series with three years each, and the default preset.

Computing every first night would take hours. So `TEMPLATES` series, which differ by their noise, are read
from files and really forecast for two nights. The rest are copies of those, made in the database: their
readings, forecasts, states and cached files. The readings are stored as quarterly files would leave them.
"""

import shutil
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

from benchmarks.measuring import Cost, measured
from models.simulation.island import COUNTRY, TIMEZONE, simulate_island
from tasks.dayahead.store import Track
from tasks.store import cache as kept
from tasks.store.engine import CONFIG

DAY = timedelta(days=1)
FIRST_NIGHT, HISTORY_DAYS, TEMPLATES = date(2024, 2, 7), 1096, 28
SETTINGS = f"""
[series.grid]
all_series = true
timezone = "{TIMEZONE}"
country = "{COUNTRY}"
load = {{ path = "load/*.csv" }}
weather = {{ path = "weather.csv" }}
"""
COPIED = ("series", "series_origins", "issues", "issued_intervals", "predictions")


@cache
def island() -> pd.DataFrame:
    return simulate_island(FIRST_NIGHT - HISTORY_DAYS * DAY, HISTORY_DAYS + 14)


def name(number: int) -> str:
    return f"substation_{number:05d}"


@dataclass
class Fleet:
    """`code` is a checkout to run in place of this one."""

    folder: Path
    count: int
    code: Path | None = None
    day: date = FIRST_NIGHT

    def first_night(self) -> Cost:
        (self.folder / "load").mkdir(parents=True)
        (self.folder / "premonn.toml").write_text(SETTINGS)
        island()["temperature"].to_csv(self.folder / "weather.csv")
        self._deliver(island()[: str(self.day - DAY)])
        self.run("ingest")
        return self.run("forecast", "--date", self.day)

    def night(self) -> Cost:
        """With one more file of readings, which has a column for each series."""
        self._deliver(island().loc[str(self.day)])
        self.day += DAY
        cost = self.run("forecast", "--date", self.day)
        said = (self.folder / "last-run.log").read_text()
        assert "degraded" not in said, f"this was no ordinary night: {said[:1000]}"
        return cost

    def run(self, *arguments: object) -> Cost:
        return measured(self.folder, *arguments, code=self.code)

    def megabytes(self, pattern: str = "premonn.duckdb") -> float:
        return sum(file.stat().st_size for file in self.folder.glob(pattern)) / 1e6

    def grown(self, folder: Path, count: int) -> "Fleet":
        shutil.copytree(self.folder, folder, ignore=shutil.ignore_patterns("mlflow", ".prefect"))
        copies = pd.DataFrame(
            [(name(n), name(n % self.count)) for n in range(self.count, count)], columns=["copy", "series"]
        )
        if len(copies):
            with duckdb.connect(folder / "premonn.duckdb", config=CONFIG) as connection:
                _copy_rows(connection, copies)
        for copy, template in copies.itertuples(index=False):
            for old, new in zip(_cache_keys(template), _cache_keys(copy), strict=True):
                if content := kept.read(folder, old):
                    kept.write(folder, new, content)
        return Fleet(folder, count, self.code, self.day)

    def _deliver(self, rows: pd.DataFrame) -> None:
        noise = np.random.default_rng(rows.index[0].toordinal()).normal(1, 0.01, (len(rows), TEMPLATES))
        loads = rows[["load"]].to_numpy() * noise[:, np.arange(self.count) % TEMPLATES]
        table = pd.DataFrame(loads.round(2), rows.index, list(map(name, range(self.count))))
        table.to_csv(self.folder / "load" / f"{rows.index[0]:%F}.csv")


def _cache_keys(series: str) -> tuple[object, ...]:
    return Track(series, "production", "day1"), ("load", series)


def _copy_rows(connection: duckdb.DuckDBPyConnection, copies: pd.DataFrame) -> None:
    run = connection.execute
    run("CREATE TEMP TABLE copies AS FROM copies")
    for table in COPIED:
        run(
            f"INSERT INTO {table} SELECT t.* REPLACE (copy AS series) "
            f"FROM {table} t JOIN copies USING (series) ORDER BY copy"
        )
    run("""CREATE TEMP TABLE readings AS SELECT series, date_trunc('quarter', "timestamp") AS quarter,
        list(load ORDER BY "timestamp") AS rows FROM load GROUP BY ALL""")
    for (quarter,) in run("SELECT DISTINCT quarter::VARCHAR FROM readings ORDER BY 1").fetchall():
        run(
            """INSERT INTO load SELECT * EXCLUDE (copy) REPLACE (copy AS series) FROM (
                SELECT copy, unnest(rows, recursive := true)
                FROM (FROM copies JOIN readings USING (series) WHERE quarter = ? ORDER BY copy)
            )""",
            [quarter],
        )
    run("""CREATE TEMP TABLE states AS SELECT *, nextval('next_state_id') AS new_id
        FROM (FROM checkpoints JOIN copies USING (series) ORDER BY day, copy)""")
    run(
        "INSERT INTO checkpoints "
        "SELECT * EXCLUDE (copy, new_id) REPLACE (copy AS series, new_id AS state_id) FROM states"
    )
    words = dict(iter(run("FROM state_words ORDER BY position").df().groupby("state_id")))
    pairs = run("SELECT state_id, new_id FROM states ORDER BY new_id").fetchall()
    for first in range(0, len(pairs), 200):
        connection.append(
            "state_words",
            pd.concat(words[old].assign(state_id=new) for old, new in pairs[first : first + 200]),
        )
