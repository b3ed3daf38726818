"""A workspace that a release built goes on under today's code. Every migration has to pass this."""

import io
import os
import shutil
import subprocess
import sys

import duckdb
import httpx
import pandas as pd
import pytest
from mlflow import MlflowClient
from pandas.testing import assert_frame_equal

from models.simulation.beet import simulate_beet
from tasks.ingest.workspace import Workspace
from tasks.tracking.client import open_client
from tests.processes import running, trigger
from tests.support import exported, island, premonn, write_workspace

FRAME = island(pd.Timestamp("2022-01-01").date(), 473)
MORE = """
weather_forecast = { path = "forecast.csv" }

[series.zones]
timezone = "Europe/Athens"
load = { path = "zones.csv" }
all_series = true
total = "all"
predictors = ["long_past", "short_past"]
warmup_days = 7

[outlook.peaks]
predictors = ["regression", "seasonal_naive"]
earlier_origins = 1

[harvest]
samples = { path = "samples.csv" }

[compute]
workers = 1
"""
# In one process, since each command would spend most of its time on imports.
RUN_COMMANDS = """
import sys
from premonn.cli import app
for command in sys.argv[2:]:
    assert not app(["--workspace", sys.argv[1], *command.split()], standalone_mode=False), command
"""
PREDICT = """
import sys, mlflow, pandas
mlflow.set_tracking_uri("sqlite:///mlflow/mlflow.db")
model = mlflow.pyfunc.load_model("models:/premonn-island@champion")
print(model.predict(pandas.read_csv(sys.stdin)).to_csv(index=False))
"""


def write_data(folder, until):
    known = FRAME[:until]
    write_workspace(folder, known, MORE)
    FRAME["temperature_forecast"].rename("temperature").to_csv(folder / "forecast.csv")
    zones = pd.concat({"north": 0.3 * known["load"], "south": known["load"] - 50}, names=["zone"])
    zones.to_csv(folder / "zones.csv")


def contents(folder):
    with duckdb.connect(folder / "premonn.duckdb", read_only=True) as connection:
        names = [name for (name,) in connection.sql("SHOW TABLES").fetchall() if name != "schema_parts"]
        return {name: connection.sql(f'FROM "{name}" ORDER BY ALL').df() for name in names}


def curves(folder):
    client = MlflowClient(f"sqlite:///{folder}/mlflow/mlflow.db")
    runs = client.search_runs([each.experiment_id for each in client.search_experiments()])
    return {
        (run.info.run_id, key, point.step, point.value)
        for run in runs
        for key in run.data.metrics
        for point in client.get_metric_history(run.info.run_id, key)
    }


@pytest.fixture(scope="module")
def built(release, prefect_url, tmp_path_factory):
    folder = tmp_path_factory.mktemp("upgraded")
    write_data(folder, "2023-04-03")
    simulate_beet([2022, 2023], farms=3)[0].to_csv(folder / "samples.csv", index=False)
    env = os.environ | {"PYTHONPATH": str(release), "PREFECT_API_URL": prefect_url}
    where = subprocess.check_output([sys.executable, "-Pc", "import tasks; print(tasks.__file__)"], env=env)
    assert where.decode().startswith(str(release))
    commands = (
        "backfill --start 2023-04-01 --end 2023-04-03 --label trial --series island",
        "backfill --start 2023-04-01 --end 2023-04-03",
        "forecast --date 2023-04-04",
        "outlook peaks --origin 2023-03-20 --series island",
        "outlook monthly --series island",
        "harvest plan --as-of 2023-08-20",
        "register --series island",
        "deploy --pool released",
    )
    script = [sys.executable, "-Pc", RUN_COMMANDS, folder, *commands]
    done = subprocess.run(script, env=env, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    return folder, contents(folder), curves(folder)


def test_every_table_and_view_is_whole(built):
    folder, before, _ = built
    premonn(folder, "score")  # opening migrates
    after = contents(folder)
    for name, rows in before.items():
        assert_frame_equal(after[name][rows.columns], rows, obj=name, check_exact=False, rtol=1e-12)
    filled = ("load", "weather", "state_words", "forecasts", "outlooks", "harvest_plans", "harvest_samples")
    assert all(len(before[name]) for name in filled)
    assert set(before["issues"]["label"]) == {"production", "trial"}


def test_the_registered_model_gives_its_day_and_the_next(built):
    folder, before, _ = built
    asked = FRAME.loc["2023-04-04":"2023-04-05", ["load", "temperature"]]
    done = subprocess.run(
        [sys.executable, "-c", PREDICT], input=asked.to_csv(), capture_output=True, text=True, cwd=folder
    )
    assert done.returncode == 0, done.stderr
    found = pd.read_csv(io.StringIO(done.stdout))["forecast"].to_numpy()
    stored = before["issued_intervals"].query("series == 'island' and day >= '2023-04-04'")
    assert found[:24] == pytest.approx(stored["forecast"].to_numpy(), rel=1e-6)
    assert abs(found / asked["load"] - 1)[24:].mean() < 0.025


def test_the_releases_deployment_issues_the_next_night_from_its_state(built, prefect_server):
    folder, before, logged = built
    write_data(folder, "2023-04-04")
    # Only the run that is asked for, and none that a schedule starts meanwhile.
    for flow in ("ingest", "forecast", "outlook", "harvest"):
        found = httpx.get(f"{prefect_server}/deployments/name/premonn-{flow}/{folder.name}").json()
        httpx.post(f"{prefect_server}/deployments/{found['id']}/pause_deployment").raise_for_status()
    with running("prefect", "worker", "start", "--pool", "released", cwd=folder):
        run = trigger(prefect_server, f"premonn-forecast/{folder.name}", day="2023-04-05")
    wanted = {"artifacts": {"flow_run_id": {"any_": [run]}}}
    said = httpx.post(f"{prefect_server}/artifacts/filter", json=wanted).text
    assert "island 2023-04-05: peak" in said
    assert not [word for word in ("afresh", "rebuilt", "MLflow") if word in said]

    night = exported(folder, "forecasts", "--start", "2023-04-05")
    wide = night.pivot(index="timestamp", columns="series", values="forecast")
    assert set(night["status"]) == {"ok"}
    assert (wide["north"] + wide["south"]).to_numpy() == pytest.approx(wide["all"].to_numpy())
    assert abs(wide["island"].to_numpy() / FRAME.loc["2023-04-05", "load"] - 1).mean() < 0.025
    assert logged < curves(folder)
    kept = contents(folder)["issued_intervals"].query("day < '2023-04-05'")
    assert kept["forecast"].tolist() == before["issued_intervals"]["forecast"].tolist()


def test_the_replay_the_outlooks_and_the_plan_go_on(built, prefect_server):
    folder = built[0]
    assert "trial" in premonn(folder, "score", "--series", "island", "--against", "trial").stdout
    assert "peaks" in premonn(folder, "outlook", "score").stdout
    assert "Fields moved" in premonn(folder, "harvest", "plan", "--as-of", "2023-09-10").stdout
    page = (folder / "output" / "report.html").read_text(encoding="utf-8")
    assert all(title in page for title in ("island: forecast for", "Outlooks", "Harvest plan"))


def test_a_copy_undoes_the_releases_file_and_keeps_to_its_own_folder(built, tmp_path):
    copy = shutil.copytree(built[0], tmp_path / "copy")
    assert "north: has no readings left" in premonn(copy, "undo", "zones.csv", "--all").stdout
    client = open_client(Workspace(copy))
    runs = client.search_runs([each.experiment_id for each in client.search_experiments()])
    assert {run.info.artifact_uri.startswith(copy.as_uri()) for run in runs} == {True}
