"""Small simulated series and workspaces, and ways to run the product on them."""

import io
import os
import socket
import subprocess
import sys
from datetime import date, timedelta
from pathlib import Path

import pandas as pd
import pytest

from models.clock import Readings
from models.dayahead.forecaster import Forecaster
from models.dayahead.inputs.data import SeriesData
from models.dayahead.settings import ForecastSettings
from models.simulation.island import COUNTRY, TIMEZONE, simulate_island

DAY = timedelta(days=1)
BIN = Path(sys.executable).parent
# With the oldest versions that pyproject.toml allows. `./check` installs it.
OLDEST_PYTHON = Path(sys.prefix) / "oldest" / "bin" / "python"
ISLAND_SETTINGS = f"""
[series.island]
timezone = "{TIMEZONE}"
country = "{COUNTRY}"
load = {{ path = "load.csv" }}
weather = {{ path = "weather.csv" }}
warmup_days = 7
"""


def shared_data(name):
    """A folder of real data, from PREMONN_DATA or beside the clone."""
    folder = Path(os.environ.get("PREMONN_DATA", Path(__file__).parents[2] / "shared" / "data")) / name
    if not folder.exists():
        pytest.skip(f"the real data set {name} is not here: set PREMONN_DATA")
    return folder


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def island(first=date(2022, 10, 1), days=200):
    """By default it ends on 2023-04-18, with clock changes on 2022-10-30 and 2023-03-26."""
    return simulate_island(first, days)


def readings(values, minutes=60, issued_at=None):
    frame = pd.DataFrame({"timestamp": values.index, "minutes": minutes, "value": values.to_numpy()})
    return Readings.from_frame(frame if issued_at is None else frame.assign(issued_at=issued_at))


def series_data(frame, **more):
    weather = {("temperature", ""): readings(frame["temperature"])} if "temperature" in frame else {}
    return SeriesData(readings(frame["load"]), weather, **more)


def settings(**changes):
    return ForecastSettings(**{"timezone": TIMEZONE, "country": COUNTRY, "warmup_days": 7} | changes)


def issue(data, first, last=None, lane=0, **changes):
    chosen = settings(**changes)
    return Forecaster(chosen, chosen.lanes[lane], data, first, last or first).advance(last or first)


def write_workspace(folder, frame=None, extra=""):
    """An island workspace; `extra` is added to its settings."""
    frame = island() if frame is None else frame
    folder.mkdir(parents=True, exist_ok=True)
    frame["load"].to_csv(folder / "load.csv")
    frame["temperature"].to_csv(folder / "weather.csv")
    (folder / "premonn.toml").write_text(ISLAND_SETTINGS + extra)
    return folder


def premonn(workspace, *arguments, check=True, env=None):
    """Run the installed command in a process of its own."""
    command = [BIN / "premonn", "--workspace", workspace, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, env=env, timeout=600)
    assert "Traceback" not in done.stderr, done.stderr
    assert not check or done.returncode == 0, done.stderr
    return done


def exported(workspace, what="forecasts", *arguments):
    return pd.read_csv(io.StringIO(premonn(workspace, "export", what, *arguments).stdout))
