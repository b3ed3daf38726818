"""Times whole nights for many simulated series of three years each, with the default preset.

    python -m benchmarks.many_series 100 1000 [--nights 2] [--first-night]

A first night costs seconds for each series. Without --first-night only one series has it, and the rest
start from a copy of its state: they share its shape and size, and differ by their own noise.
"""

import argparse
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.measuring import measured
from models.simulation.island import COUNTRY, TIMEZONE, simulate_island
from tasks.store.database import writing

FIRST_NIGHT = date(2024, 2, 7)
HISTORY_DAYS = 1096
SETTINGS = f"""
[series.grid]
all_series = true
timezone = "{TIMEZONE}"
country = "{COUNTRY}"
load = {{ path = "load/*.csv" }}
weather = {{ path = "weather.csv" }}
"""


def deliver(folder: Path, island: pd.DataFrame, count: int) -> None:
    """One more file of readings, with a column for each series."""
    noise = np.random.default_rng(island.index[0].toordinal()).normal(1, 0.01, (len(island), count))
    names = [f"substation_{number:05d}" for number in range(count)]
    loads = pd.DataFrame(island[["load"]].to_numpy() * noise, island.index, names)
    loads.round(2).to_csv(folder / "load" / f"{island.index[0]:%F}.csv")


def copy_state(path: Path) -> None:
    with writing(path) as database:
        database.connection.execute(
            "CREATE TEMP TABLE copies AS SELECT c.* REPLACE (s.series AS series, nextval('next_state_id') "
            "AS state_id) FROM checkpoints c, (FROM series ORDER BY series) s WHERE s.series <> c.series;"
            "INSERT INTO checkpoints FROM copies"
        )
        words = database.connection.sql("FROM state_words").df()
        for (number,) in database.connection.sql("SELECT state_id FROM copies ORDER BY 1").fetchall():
            database.append("state_words", words.assign(state_id=number))
        for table in ("issues", "issued_intervals", "predictions"):
            database.connection.execute(
                f"INSERT INTO {table} SELECT t.* REPLACE (s.series AS series) FROM {table} t, series s "
                "WHERE s.series <> t.series ORDER BY s.series"
            )


def benchmark(folder: Path, count: int, nights: int, first_night: bool) -> None:
    island = simulate_island(FIRST_NIGHT - timedelta(days=HISTORY_DAYS), HISTORY_DAYS + nights + 1)
    (folder / "load").mkdir(parents=True)
    (folder / "premonn.toml").write_text(SETTINGS)
    island["temperature"].to_csv(folder / "weather.csv")
    history = island[island.index.date < FIRST_NIGHT]
    for _, rows in history.groupby([history.index.year, history.index.quarter]):
        deliver(folder, rows, count)

    def show(what: str, *arguments: object) -> None:
        cost = measured(folder, *arguments)
        size = (folder / "premonn.duckdb").stat().st_size / 1e6
        print(f"{count:6,} series, {what:24} {cost}, database {size:,.0f} MB", flush=True)

    show("reading the history", "ingest")
    if first_night:
        show("first night", "forecast", "--date", FIRST_NIGHT)
    else:
        show("first night of one", "forecast", "--date", FIRST_NIGHT, "--series", "substation_00000")
        copy_state(folder / "premonn.duckdb")
    for day in (FIRST_NIGHT + timedelta(days=night + 1) for night in range(nights)):
        deliver(folder, island.loc[str(day - timedelta(days=1))], count)
        show(f"night of {day}", "forecast", "--date", day)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", type=int, nargs="+")
    parser.add_argument("--nights", type=int, default=2)
    parser.add_argument("--first-night", action="store_true")
    parser.add_argument("--keep", type=Path, help="a folder in which to leave the workspaces")
    options = parser.parse_args()
    for size in options.sizes:
        with TemporaryDirectory() as scratch:
            benchmark((options.keep or Path(scratch)) / str(size), size, options.nights, options.first_night)
