"""The command itself: killed, started twice, without its server, and calling for a person."""

import os
import subprocess
from contextlib import ExitStack

import httpx
import pytest
from pandas.testing import assert_frame_equal

from tasks.ingest.workspace import Workspace
from tasks.runtime.alerts import Alert, call_webhook
from tasks.tracking.client import open_client
from tests.flows.nights import QUICK, april, before, files, issued
from tests.processes import killed_after, nobody_listening, running, until
from tests.support import island, premonn, write_workspace

TONIGHT = ("forecast", "--date", "2023-04-04")


def kill_after(function, folder, *options):
    return killed_after(function, folder, *TONIGHT, *options)


def is_gone(address):
    try:
        httpx.get(f"{address}/health")
    except httpx.ConnectError:
        return True
    return False


def curves(folder):
    client = open_client(Workspace(folder))
    (run,) = client.search_runs([client.get_experiment_by_name("premonn-load").experiment_id])
    history = client.get_metric_history
    return {key: [(p.step, p.value) for p in history(run.info.run_id, key)] for key in run.data.metrics}


@pytest.fixture(scope="module")
def twice(tmp_path_factory):
    """A new workspace after two runs at once, each with its own server: the configured one is down."""
    folder = write_workspace(tmp_path_factory.mktemp("twice"), extra=QUICK)
    with nobody_listening() as down, ExitStack() as stack:
        env = os.environ | {"PREFECT_API_URL": f"{down}/api"}
        refused = premonn(folder, *TONIGHT, check=False, env=env)
        assert not (folder / "premonn.duckdb").exists()
        command = ("premonn", "--workspace", folder, *TONIGHT, "--local")
        runs = [stack.enter_context(running(*command, env=env, stdout=subprocess.PIPE)) for _ in "ab"]
        said = [run.communicate(timeout=600)[0].decode() for run in runs]
    assert [run.returncode for run in runs] == [0, 0]
    return folder, refused, said


def test_a_server_that_is_down_names_the_way_round_on_which_two_first_runs_take_turns(twice):
    folder, refused, said = twice
    assert refused.returncode == 1 and "--local" in refused.stderr
    assert sorted("already issued" in text for text in said) == [False, True]
    assert len(issued(folder)) == 24


def test_killed_at_each_stage_the_rerun_equals_an_undisturbed_run(twice, prefect_server, tmp_path):
    folder = write_workspace(tmp_path, extra=QUICK + "[operations]\nrun_wait_seconds = 0")
    # No cached file can be written, so the first file that is will be the dispatcher's.
    (folder / ".cache").touch()
    own_server = kill_after("tasks.ingest.batch.Batch.store", folder, "--local")
    assert own_server != prefect_server and until(lambda: is_gone(own_server))
    kill_after("tasks.dayahead.store.save", folder)
    assert issued(folder).empty
    kill_after("pathlib.Path.write_bytes", folder)
    assert len(issued(folder)) == 24 and not files(folder)
    kill_after("mlflow.MlflowClient.set_terminated", folder)
    premonn(folder, *TONIGHT)
    assert_frame_equal(issued(folder), issued(twice[0]))
    assert files(folder) == files(twice[0]) and curves(folder) == curves(twice[0])


def test_a_bad_night_leaves_an_artifact_emits_events_and_calls_the_webhook(prefect_server, webhook, tmp_path):
    more = (
        '[series.new]\ntimezone = "UTC"\nload = { path = "new.csv" }\n'
        f'[compute]\nworkers = 1\n[operations]\nwebhook = "{webhook.url}"'
    )
    folder = write_workspace(tmp_path / "bad-night", before(island(), april(1)), QUICK + more)
    island().loc["2023-04-02":"2023-04-03", "load"].to_csv(folder / "new.csv")
    with nobody_listening() as down:
        done = premonn(folder, *TONIGHT, check=False, env=os.environ | {"MLFLOW_TRACKING_URI": down})
    assert done.returncode == 1 and "MLflow failed" in done.stderr
    assert list(files(folder)) == ["2023-04-04.csv"]
    kinds = {"forecast.degraded", "data.stale", "forecast.missing", "run.failed"}
    (call,) = webhook.calls
    assert {alert["kind"] for alert in call["alerts"]} == kinds
    assert "new: there is no forecast for 2023-04-04" in call["text"]

    def events():
        wanted = {"filter": {"resource": {"id": ["premonn.workspace.bad-night"]}}}
        found = httpx.post(f"{prefect_server}/events/filter", json=wanted).json().get("events", [])
        return {event["event"] for event in found}

    until(lambda: events() == {f"premonn.{kind}" for kind in kinds})
    artifact = httpx.get(f"{prefect_server}/artifacts/premonn-forecast-summary/latest").json()["data"]
    assert "new: too little history" in artifact and "island 2023-04-04: peak" in artifact


def test_a_webhook_that_fails_is_a_warning_that_keeps_its_address_secret(webhook, tmp_path, monkeypatch):
    workspace, alerts = Workspace(tmp_path), [Alert("run.failed", None, "premonn.toml does not exist")]
    assert call_webhook(workspace, alerts).warnings == []
    monkeypatch.setenv("PREMONN_WEBHOOK", webhook.url)
    webhook.status = 500
    (warning,) = call_webhook(workspace, alerts).warnings
    assert "500" in warning and "secret" not in warning and len(webhook.calls) == 1
