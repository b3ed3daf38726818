"""Workspaces of many simulated feeders with three years each, the default preset and one output.

Each site has its own files of load, observed weather and weather forecasts, and each series a capacity. Every
night, other meters are late or faulty.

Computing every first night would take hours. So one site's `KINDS` of feeder are read from files and really
forecast for two nights. The rest are copies, made in the database, of their readings, weather, forecasts and
states. From then on each site has other weather, and each series other noise.
"""

import shutil
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

from benchmarks.feeders import DAY, FIRST_NIGHT, KINDS, VARIABLES, forecasts, loads, observed
from benchmarks.measuring import Cost, measured
from models.simulation.island import COUNTRY, TIMEZONE
from tasks.dayahead.store import Track
from tasks.store import cache
from tasks.store.engine import CONFIG

LATE_SHARE, FAULTY_SHARE, LATE_SLOTS = 0.02, 0.01, 12
BLOCK = """
[series.{site}]
all_series = true
timezone = "{timezone}"
country = "{country}"
step_minutes = 30
load = {{ path = "{site}/load/*.csv" }}
weather = {{ path = "{site}/weather/*.csv" }}
weather_forecast = {{ path = "{site}/forecast/*.csv" }}
"""
OUTPUT = '[[outputs]]\npath = "out/{day}.parquet"\n'
OF_SERIES = ("series", "issues", "issued_intervals", "predictions", "issued_weather")


def name(number: int) -> str:
    return f"feeder_{number:05d}"


@dataclass
class Fleet:
    """`code` is a release to run in place of this checkout. It knows no capacities and no outputs."""

    folder: Path
    count: int = KINDS
    per_site: int = 50
    variables: tuple[str, ...] = tuple(VARIABLES)
    code: Path | None = None
    day: date = FIRST_NIGHT
    kinds: int = KINDS
    # The series whose last readings come with the next night's.
    late: tuple[int, ...] = ()

    def first_night(self) -> Cost:
        self._write_settings()
        self._deliver(date.min, 0, 0)
        self.run("ingest")
        return self.run("forecast", "--date", self.day)

    def night(self, late_share: float = LATE_SHARE, faulty_share: float = FAULTY_SHARE) -> Cost:
        self.deliver(late_share, faulty_share)
        cost = self.run("forecast", "--date", self.day)
        if "the load is stale" in (said := (self.folder / "last-run.log").read_text()):
            raise SystemExit(f"A night that does not read its files measures nothing:\n{said}")
        return cost

    def deliver(self, late_share: float = LATE_SHARE, faulty_share: float = FAULTY_SHARE) -> None:
        """One more file of each kind for each site."""
        self.day += DAY
        self._deliver(self.day - DAY, late_share, faulty_share)

    def run(self, *arguments: object) -> Cost:
        return measured(self.folder, *arguments, code=self.code)

    def megabytes(self, pattern: str = "premonn.duckdb") -> float:
        return sum(file.stat().st_size for file in self.folder.glob(pattern)) / 1e6

    def grown(self, folder: Path, count: int, per_site: int = 50) -> "Fleet":
        fleet = replace(self, folder=folder, count=count, per_site=per_site)
        folder.mkdir(parents=True)
        shutil.copy(self.folder / "premonn.duckdb", folder)
        fleet._write_settings()
        copies = [(name(n), fleet._site(n), name(n % self.count)) for n in range(count)]
        with duckdb.connect(folder / "premonn.duckdb", config=CONFIG) as connection:
            _copy_rows(connection, pd.DataFrame(copies, columns=["copy", "new_site", "series"]))
        for number in range(count):
            kind = number % self.count
            template = _cache_keys(kind, kind, self._site(0))
            for old, new in zip(template, _cache_keys(number, kind, fleet._site(number)), strict=True):
                if content := cache.read(self.folder, old):
                    cache.write(folder, new, content)
        return fleet

    def _site(self, number: int) -> str:
        return f"site_{number // self.per_site:04d}"

    def _sites(self) -> dict[str, np.ndarray]:
        firsts = range(0, self.count, self.per_site)
        return {
            self._site(first): np.arange(first, min(first + self.per_site, self.count)) for first in firsts
        }

    def _write_settings(self) -> None:
        blocks, peaks = [] if self.code else [OUTPUT], loads().max()
        for site, numbers in self._sites().items():
            blocks.append(BLOCK.format(site=site, timezone=TIMEZONE, country=COUNTRY))
            if not self.code:
                blocks += [f"overrides.{name(n)}.capacity = {peaks[n % self.kinds]:.0f}\n" for n in numbers]
            for kind in ("load", "weather", "forecast"):
                (self.folder / site / kind).mkdir(parents=True)
        (self.folder / "premonn.toml").write_text("".join(blocks))

    def _deliver(self, since: date, late_share: float, faulty_share: float) -> None:
        random, file = np.random.default_rng(self.day.toordinal()), f"{self.day}.csv"
        days = slice(None if since == date.min else str(since), str(self.day - DAY))
        rows, before = loads()[days], loads()[: str(self.day - 2 * DAY)][-LATE_SLOTS:]
        is_late, is_faulty = (random.random(self.count) < share for share in (late_share, faulty_share))
        issued = forecasts()["issued_at"].dt.date
        vintages = forecasts()[(issued >= since) & (issued < self.day)]
        for site, numbers in self._sites().items():
            table = rows[numbers % self.kinds].set_axis(numbers, axis=1)
            table *= random.normal(1, 0.005, table.shape)
            table.iloc[-LATE_SLOTS:, is_late[numbers]] = np.nan
            for number in numbers[is_faulty[numbers]]:
                table[number] *= random.choice([0, 4, 1000])
            if len(owed := np.intersect1d(numbers, self.late)):
                table = pd.concat([before[owed % self.kinds].set_axis(owed, axis=1), table])[numbers]
            table = table.round(2).rename(columns=name)
            if len(numbers) == 1:  # the heading of a lone column is no name
                table = table.melt(var_name="meter", value_name="load", ignore_index=False)
            table.to_csv(self.folder / site / "load" / file)
            for kind, own in (("weather", observed()[days]), ("forecast", vintages)):
                own = own.drop(columns=list(VARIABLES.keys() - self.variables))
                own[list(self.variables)] *= random.uniform(0.98, 1, (len(own), len(self.variables)))
                own.round(dict.fromkeys(self.variables, 2)).to_csv(self.folder / site / kind / file)
        self.late = tuple(np.flatnonzero(is_late))


def _cache_keys(number: int, kind: int, site: str) -> tuple[object, ...]:
    track, first = Track(name(number), "production", "day1"), loads()[kind].first_valid_index()
    carried = "carried", site, None, 30, track.label, 0, int(first.timestamp()) // 86400
    return track, ("carried", track), ("load", track.series), ("weather", site), carried


def _copy_rows(connection: duckdb.DuckDBPyConnection, copies: pd.DataFrame) -> None:
    """Readings are stored as quarterly files would leave them."""
    run = connection.execute
    run("CREATE TEMP TABLE every_one AS FROM copies")
    run("CREATE TEMP TABLE copies AS FROM every_one WHERE copy != series")
    run(
        """CREATE TEMP TABLE sites AS SELECT DISTINCT new_site FROM every_one
        ANTI JOIN series_origins ON site = new_site"""
    )
    run("""CREATE TEMP TABLE origins AS SELECT t.* REPLACE (copy AS series, new_site AS site)
        FROM series_origins t JOIN every_one USING (series)""")
    run("DELETE FROM series_origins; INSERT INTO series_origins FROM origins")
    for table in OF_SERIES:
        run(
            f"INSERT INTO {table} SELECT t.* REPLACE (copy AS series) "
            f"FROM {table} t JOIN copies USING (series) ORDER BY copy"
        )
    for table, owner, others in (
        ("load", "copy AS series", "copies JOIN quarters USING (series)"),
        ("weather", "new_site AS site", "sites, quarters"),
    ):
        key, _, column = owner.split()
        run(f"""CREATE OR REPLACE TEMP TABLE quarters AS SELECT {column},
            date_trunc('quarter', "timestamp") AS quarter, list({table} ORDER BY rowid) AS rows
            FROM {table} GROUP BY ALL""")
        for (quarter,) in run("SELECT DISTINCT quarter::VARCHAR FROM quarters ORDER BY 1").fetchall():
            run(
                f"""INSERT INTO {table} SELECT * EXCLUDE ({key}) REPLACE ({owner}) FROM (
                    SELECT {key}, unnest(rows, recursive := true)
                    FROM (FROM {others} WHERE quarter = ? ORDER BY {key})
                )""",
                [quarter],
            )
    _copy_states(connection)


def _copy_states(connection: duckdb.DuckDBPyConnection) -> None:
    run = connection.execute
    run("""CREATE TEMP TABLE states AS SELECT *, nextval('next_state_id') AS new_id
        FROM (FROM checkpoints JOIN copies USING (series) ORDER BY day, copy)""")
    run(
        "INSERT INTO checkpoints "
        "SELECT * EXCLUDE (copy, new_site, new_id) REPLACE (copy AS series, new_id AS state_id) FROM states"
    )
    words = dict(iter(run("FROM state_words ORDER BY position").df().groupby("state_id")))
    pairs = run("SELECT state_id, new_id FROM states ORDER BY new_id").fetchall()
    for first in range(0, len(pairs), 200):
        connection.append(
            "state_words",
            pd.concat(words[old].assign(state_id=new) for old, new in pairs[first : first + 200]),
        )
