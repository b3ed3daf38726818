"""`premonn deploy`, from the wheel and away from the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import httpx
import pytest
import yaml
from typer.testing import CliRunner

from premonn.cli import app
from tests.support import write_workspace

ABROAD = '[series.abroad]\ntimezone = "Asia/Tokyo"\nissue_time = "09:30"\nload = { path = "load.csv" }\n'


def test_the_wheel_deploys_each_series_on_its_own_clock(prefect_server, tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=Path(__file__).parents[3], check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    folder = write_workspace(tmp_path / "two-zones", extra=ABROAD)
    # A pool that no worker polls, so that nothing runs.
    command = [sys.executable, "-m", "premonn", "deploy", "--pool", "idle"]
    subprocess.run(command, cwd=folder, env=os.environ | {"PYTHONPATH": str(tmp_path / "site")}, check=True)
    found = {
        flow: httpx.get(f"{prefect_server}/deployments/name/premonn-{flow}/two-zones").json()
        for flow in ("ingest", "forecast", "backfill", "outlook", "harvest")
    }
    assert all(each["parameters"] == {"workspace": str(folder)} for each in found.values())
    assert sorted(
        (each["schedule"]["cron"], each["schedule"]["timezone"], each["parameters"]["series"])
        for each in found["forecast"]["schedules"]
    ) == [("0 0 * * *", "Europe/Athens", ["island"]), ("30 9 * * *", "Asia/Tokyo", ["abroad"])]
    assert found["harvest"]["schedules"] == []
    form = found["backfill"]["parameter_openapi_schema"]
    assert form["required"] == ["start", "end"] and form["properties"]["start"]["format"] == "date"


def test_without_a_server_it_prints_or_says_what_to_do(tmp_path):
    command = ["--workspace", str(write_workspace(tmp_path)), "deploy"]
    assert "PREFECT_API_URL" in str(CliRunner().invoke(app, command).exception)
    text = CliRunner().invoke(app, [*command, "--print"]).stdout
    assert "{{" not in text and len(yaml.safe_load(text)["deployments"]) == 5


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_accepts_the_unit_for_serve(tmp_path):
    folder = write_workspace(tmp_path / '100% of $HOME\'s "load"')
    unit = CliRunner().invoke(app, ["--workspace", str(folder), "serve", "--systemd"]).stdout
    (tmp_path / "premonn.service").write_text(unit)
    done = subprocess.run(
        ["systemd-analyze", "verify", tmp_path / "premonn.service"], capture_output=True, text=True
    )
    assert (done.returncode, done.stdout + done.stderr) == (0, "")
    assert f"""--workspace "{tmp_path}/100%% of $$HOME's \\"load\\"" serve""" in unit
