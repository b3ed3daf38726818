"""No secret reaches an output, and a workspace works wherever it stands."""

import os
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import httpx
import pytest

from models.errors import PremonnError
from tasks.dayahead.tracking.registry import register_model
from tasks.ingest.workspace import Workspace
from tasks.tracking.client import open_client
from tests.flows.nights import QUICK
from tests.support import ISLAND_SETTINGS, premonn, write_workspace

SECRET = "pl4nted-s3cret"


@pytest.fixture
def outside():
    """Refuses all but the heartbeat, and repeats what it was asked."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.paths.append(self.path)
            self.send_response(200 if "beat" in self.path else 403)
            self.end_headers()
            self.wfile.write(self.path.encode())

        do_POST = do_GET

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.paths, server.url = [], f"http://127.0.0.1:{server.server_port}"
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def runs(folder):
    client = open_client(Workspace(folder))
    found = client.search_runs([client.get_experiment_by_name("premonn-load").experiment_id])
    return {run.info.run_name: run for run in found}


def test_a_night_full_of_secrets_and_the_next_in_another_folder(tmp_path, prefect_server, outside):
    feed = (
        f'feed = "url", url = "{outside.url}/?a={SECRET}&b=${{FEED_KEY}}", headers = {{ key = "{SECRET}" }}'
    )
    folder = write_workspace(
        tmp_path / "here",
        extra=f"""{QUICK}
weather_forecast = {{ {feed} }}
drivers = {{ feed = "sql", connection_env = "METERS", query = "SELECT '{SECRET}' FROM absent", retries = 0 }}
predictor.vendor = {{ kind = "outside", source = {{ {feed} }} }}
[compute]
scheduler = "nothing://ann:{SECRET}@127.0.0.1"
[operations]
webhook = "{outside.url}/hook/{SECRET}"
heartbeat = "{outside.url}/beat/{SECRET}"
""",
    )
    env = os.environ | {
        "PREFECT_API_URL": prefect_server.replace("://", f"://ann:{SECRET}@"),
        "FEED_KEY": SECRET,
        "METERS": f"sqlite://ann:{SECRET}@/absent.db",
    }
    done = premonn(folder, "forecast", "--date", "2023-04-04", env=env)
    register_model(Workspace(folder), Workspace(folder).series()[0], "production", "champion")
    assert "Dask cluster" in done.stderr and outside.paths.count(f"/beat/{SECRET}") == 1
    run = runs(folder)["island (production)"]
    assert "/runs/flow-run/" in run.data.tags["prefect_run"]
    wanted = {"flow_runs": {"id": {"any_": [run.data.tags["prefect_run"].rpartition("/")[2]]}}}
    said = [done.stdout, done.stderr]
    said += [
        httpx.post(f"{prefect_server}/{what}/filter", json=wanted).text for what in ("artifacts", "task_runs")
    ]
    said += [httpx.post(f"{prefect_server}/{what}/filter", json={}).text for what in ("logs", "events")]
    assert [text for text in said if SECRET in text] == []
    holders = [
        file.name for file in folder.rglob("*") if file.is_file() and SECRET.encode() in file.read_bytes()
    ]
    assert holders == ["premonn.toml"]

    moved = write_workspace(folder.rename(tmp_path / "over there"), extra=QUICK)
    premonn(moved, "rename", "island", "isle")
    premonn(moved, "forecast", "--date", "2023-04-05")
    assert set(runs(moved)) == {"isle (production)", "Models of island (production)"}
    assert (renamed := runs(moved)["isle (production)"]).info.run_id == run.info.run_id
    assert renamed.data.tags["forecast_for"] == "2023-04-05" and not folder.exists()
    model = open_client(Workspace(moved)).get_model_version_download_uri("premonn-island", "1")
    assert model.startswith(moved.as_uri())


@pytest.mark.parametrize(
    "settings",
    [
        f'[operations]\nwebhook = "hooks.example/{SECRET}"',
        f'[operations]\nheartbeat = ["https://beat.example/{SECRET}"]',
        f'[compute]\nscheduler = ["{SECRET}"]',
        f'weather_forecast = {{ feed = "ulr", url = "https://a.example/{SECRET}" }}',
        f'weather_forecast = {{ feed = "url", url = "https://ann:{SECRET}\u2100@a.example" }}',
        f'weather_forecast = {{ feed = "url", url = "https://a.example", headers = "{SECRET}" }}',
        f'weather_forecast = {{ feed = "sql", query = "", connection_env = "x://ann:{SECRET}@db" }}',
    ],
)
def test_a_malformed_setting_is_not_repeated(tmp_path, settings):
    (tmp_path / "premonn.toml").write_text(ISLAND_SETTINGS + settings, encoding="utf-8")
    with pytest.raises(PremonnError, match="toml: ") as raised:
        Workspace(tmp_path).series()
    assert SECRET not in str(raised.value)
