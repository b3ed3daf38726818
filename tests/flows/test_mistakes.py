"""Mistakes are mended through the installed command, and later nights are as if they had never happened."""

import pandas as pd
from pandas.testing import assert_frame_equal

from models.simulation.island import TIMEZONE
from tests.flows.nights import QUICK, april, before, dispatched, issued, night
from tests.processes import killed_after
from tests.support import island, premonn, write_workspace
from tests.tasks.ingest.helpers import ingest, rows

FRAME = island()["2023-02-01":]
ZONES = pd.DataFrame({"north": 0.3 * FRAME["load"], "south": FRAME["load"] - 50, "west": FRAME["load"] / 9})
SETTINGS = f"""
[compute]
workers = 1
[series.grid]
timezone = "{TIMEZONE}"
all_series = true
total = "all"
load = {{ path = "drop" }}
warmup_days = 7
{QUICK}"""
LOAD = "SELECT series, timestamp, value FROM load ORDER BY ALL"


def deliver(folder, day, **headings):
    (folder / "drop").mkdir(parents=True, exist_ok=True)
    (folder / "premonn.toml").write_text(SETTINGS)
    before(ZONES, april(day)).rename(columns=headings).round(3).to_csv(folder / "drop/load.csv")


def forecasts(folder, day):
    table = issued(folder)
    table = table[table["day"] == str(april(day))]
    return table[["series", "timestamp", "forecast", "q05", "q95", "status"]].reset_index(drop=True)


def mend(folder, *command):
    """Killed at the last moment, it changes nothing. Then it runs to its end."""
    stored = rows(folder, LOAD), rows(folder, "FROM changes")
    killed_after("tasks.operations.mending.record_change", folder, *command)
    assert (rows(folder, LOAD), rows(folder, "FROM changes")) == stored
    return premonn(folder, *command, "--reason", "my slip").stdout


def test_a_wrong_file_a_new_heading_and_a_zone_that_ends(tmp_path):
    clean, slipped = tmp_path / "clean", tmp_path / "slipped"
    deliver(clean, 1, north="polar")
    night(clean, april(1))
    deliver(clean, 4, north="polar")
    night(clean, april(4))

    deliver(slipped, 1)
    night(slipped, april(1))
    deliver(slipped, 2)
    (3 * ZONES["2023-03-20":"2023-04-09"]).to_csv(slipped / "drop/wrong.csv")
    night(slipped, april(2))
    assert "drop/wrong.csv" in premonn(slipped, "imports").stdout
    foretold = premonn(slipped, "undo", "drop/wrong.csv", "--dry-run").stdout.splitlines()
    assert not (slipped / "backups").exists()
    assert mend(slipped, "undo", "drop/wrong.csv").splitlines()[:-1] == foretold[:-1]
    assert list((slipped / "backups").glob("before-change-*.duckdb"))

    deliver(slipped, 3, north="polar")
    assert "premonn rename north polar" in str(night(slipped, april(3)).summary.warnings)
    wide = forecasts(slipped, 3).pivot(index="timestamp", columns="series", values="forecast")
    assert (wide[["polar", "south", "west"]].sum(axis=1) - wide["all"]).abs().max() < 1e-6
    mend(slipped, "rename", "north", "polar")
    deliver(slipped, 4, north="polar")
    night(slipped, april(4))
    assert rows(slipped, LOAD) == rows(clean, LOAD)
    assert_frame_equal(forecasts(slipped, 4), forecasts(clean, 4), rtol=1e-6)

    before(ZONES, april(7)).loc["2023-04-04":, ["north", "south"]].round(3).to_csv(slipped / "drop/load.csv")
    ingest(slipped)
    assert "from 2023-04-04" in mend(slipped, "retire", "west")
    assert not night(slipped, april(7)).alerts & {"data.stale", "forecast.missing"}
    wide = forecasts(slipped, 7).pivot(index="timestamp", columns="series", values="forecast")
    assert list(wide) == ["all", "polar", "south"]
    assert (wide["polar"] + wide["south"] - wide["all"]).abs().max() < 1e-6
    assert premonn(slipped, "changes").stdout.count("(my slip)") == 3


def test_the_hourly_ingest_reissues_once_the_readings_have_come(tmp_path, prefect_server):
    extra = f"{QUICK}[operations]\nreissue_degraded = true"
    night(write_workspace(tmp_path, before(FRAME, april(2)), extra), april(3))
    assert set(dispatched(tmp_path, april(3))["status"]) == {"degraded"}
    premonn(write_workspace(tmp_path, before(FRAME, april(4)), extra), "ingest")
    sent = dispatched(tmp_path, april(3))
    assert (set(sent["status"]), set(sent["version"])) == ({"ok"}, {2})
