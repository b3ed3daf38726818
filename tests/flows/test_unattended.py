"""Deployments and serve, on real servers."""

import os
import subprocess
from pathlib import Path

import httpx
from mlflow import MlflowClient

from tests.flows.nights import QUICK
from tests.processes import running, trigger, until
from tests.support import BIN, exported, free_port, write_workspace


def test_a_worker_runs_the_deployments_into_duckdb_and_an_mlflow_server(prefect_server, tmp_path):
    folder, port = write_workspace(tmp_path / "site", extra=QUICK), free_port()
    for name in ("models", "tasks", "flows"):
        (folder / name).mkdir()
        (folder / name / "__init__.py").touch()
    (folder / "prefect.yaml").write_text((Path(__file__).parents[2] / "prefect.yaml").read_text())
    tracking = f"http://127.0.0.1:{port}"
    env = os.environ | {"PREMONN_WORKSPACE": str(folder), "PREMONN_TIMEZONE": "Europe/Athens"}
    env |= {"MLFLOW_TRACKING_URI": tracking, "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    store = ("--backend-store-uri", f"sqlite:///{tmp_path}/mlflow.db")
    with running("mlflow", "server", "--port", port, "--workers", 1, *store, env=env, cwd=tmp_path):
        httpx.post(f"{prefect_server}/work_pools/", json={"name": "premonn", "type": "process"})
        subprocess.run([BIN / "prefect", "--no-prompt", "deploy", "--all"], env=env, cwd=folder, check=True)
        until(lambda: httpx.get(f"{tracking}/health").is_success)
        with running("prefect", "worker", "start", "--pool", "premonn", env=env, cwd=folder):
            trigger(prefect_server, "premonn-backfill/manual", start="2023-04-01", end="2023-04-02")
            # Years late: this was midnight in Athens on the 4th.
            run = trigger(prefect_server, "premonn-forecast/midnight", scheduled="2023-04-03T21:00:00Z")
        client = MlflowClient(tracking)
        runs = client.search_runs([client.get_experiment_by_name("premonn-load").experiment_id])
        assert any("mape/combined" in each.data.metrics for each in runs)
    assert exported(folder)["day"].nunique() == 4
    wanted = {"artifacts": {"flow_run_id": {"any_": [run]}}}
    assert "island 2023-04-04" in httpx.post(f"{prefect_server}/artifacts/filter", json=wanted).text


def assert_answers_only_its_own_pages(port, path):
    others = [
        ("Origin", "https://other.example"),
        ("Origin", "http://localhost:1"),
        ("Host", "other.example"),
    ]
    own, *refused = (
        httpx.get(f"http://127.0.0.1:{port}{path}", headers=[header])
        for header in [("Origin", f"http://127.0.0.1:{port}"), *others]
    )
    assert own.is_success and own.headers.get("access-control-allow-origin") != "*"
    assert {(each.status_code, each.headers.get("access-control-allow-origin")) for each in refused} == {
        (403, None)
    }


def test_serve_runs_a_forecast_and_stops_with_its_server_and_the_ui_shows_it(tmp_path):
    folder, port = write_workspace(tmp_path / "site", extra=QUICK), free_port()
    with running("premonn", "--workspace", folder, "serve", "--port", port) as serve:
        trigger(f"http://127.0.0.1:{port}/api", "premonn-forecast/site", day="2023-04-04")
        assert_answers_only_its_own_pages(port, "/api/hello")
        serve.terminate()
        assert serve.wait(60) == 0
    assert (folder / "output/forecasts/island/2023-04-04.csv").exists()
    with running("premonn", "--workspace", folder, "ui", "--port", port := free_port()):
        assert "chartUIState" in until(lambda: httpx.get(f"http://127.0.0.1:{port}/").text)
        assert_answers_only_its_own_pages(port, "/api/2.0/mlflow/experiments/search?max_results=1")
