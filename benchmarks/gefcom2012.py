"""Backfills the 20 zones of GEFCom2012 and their total, and scores them before and after reconciliation.

    python -m benchmarks.gefcom2012 DATA_FOLDER [--start 2007-01-01] [--end 2007-12-31]

Observed temperatures stand in for forecasts.
"""

import argparse
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measuring import measured
from tasks.store.database import reading

# The files have 24 hours on every day, so their clock is taken to have no summer time.
SETTINGS = """
[series.zones]
all_series = true
total = "total"
timezone = "Etc/GMT+5"
country = "US"
load = { path = "Load_history.csv" }
weather = { path = "temperature_history.csv", temperature_unit = "F" }
"""
SCORES = """
SELECT series,
    avg(percent_error) FILTER (name = 'unreconciled') AS mape_before,
    avg(percent_error) FILTER (name = 'combined') AS mape_after,
    avg(abs(error)) FILTER (name = 'unreconciled') AS mae_before,
    avg(abs(error)) FILTER (name = 'combined') AS mae_after
FROM errors GROUP BY series ORDER BY length(series), series
"""
LARGEST_GAP = """
SELECT name, max(abs(gap)) AS largest_gap FROM (
    SELECT name, sum(if(series = 'total', -value, value)) AS gap FROM errors
    WHERE name IN ('unreconciled', 'combined') GROUP BY name, "timestamp" HAVING count(*) = 21
) GROUP BY name
"""

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--start", default="2007-01-01")
    parser.add_argument("--end", default="2007-12-31")
    options = parser.parse_args()
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for file in (options.data / "gefcom2012").glob("*.csv"):
            shutil.copyfile(file, folder / file.name)
        (folder / "premonn.toml").write_text(SETTINGS)
        print(measured(folder, "backfill", "--start", options.start, "--end", options.end))
        print((folder / "last-run.log").read_text())
        with reading(folder / "premonn.duckdb") as database:
            scores = database.connection.sql(SCORES).df().set_index("series")
            print(database.connection.sql(LARGEST_GAP).df().to_string(index=False))
    zones = scores.drop("total")
    scores.loc["median of zones"], scores.loc["mean of zones"] = zones.median(), zones.mean()
    print(scores.round(2).to_string())
