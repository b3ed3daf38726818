"""Whatever state Prefect's own store is in, the night is issued."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from tasks.runtime import run_history
from tests.flows.nights import QUICK
from tests.support import OLDEST_PYTHON, premonn, write_workspace

SCHEMA = "SELECT name FROM sqlite_master ORDER BY name"
A_RUN = "import prefect; prefect.flow(lambda: None, name='earlier')()"
AN_AUTOMATION = """
import httpx, os
from tasks.runtime.embedded import start_server
from tasks.settings.workspace import WorkspaceFolder
start_server(WorkspaceFolder("."))
trigger = {"expect": ["prefect.flow-run.Running"], "posture": "Reactive", "threshold": 1}
rule = {"name": "mine", "trigger": trigger, "actions": [{"type": "do-nothing"}]}
httpx.post(os.environ["PREFECT_API_URL"] + "/automations/", json=rule, timeout=300).raise_for_status()
"""


def column(database, query):
    with closing(sqlite3.connect(database)) as connection:
        return [value for (value,) in connection.execute(query)]


@pytest.fixture
def home(tmp_path, monkeypatch):
    (tmp_path / ".prefect").mkdir()
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path / ".prefect"))
    return tmp_path / ".prefect"


@pytest.fixture(scope="module")
def migrated(tmp_path_factory):
    """A store as Prefect's own command makes it."""
    folder = tmp_path_factory.mktemp("migrated")
    assert run_history.prepare_database(folder) is None
    return folder


@pytest.fixture
def database(home, migrated):
    return shutil.copytree(migrated, home, dirs_exist_ok=True) / "prefect.db"


def night(home):
    done = premonn(write_workspace(home.parent, extra=QUICK), "forecast")
    assert (home.parent / "output/forecasts/island/2023-04-19.csv").exists()
    return done.stderr


def test_a_store_that_an_older_prefect_made_is_upgraded_with_its_runs(home):
    if not OLDEST_PYTHON.exists():
        pytest.skip("the older Prefect is not installed: ./check does that")
    subprocess.run([OLDEST_PYTHON, "-c", A_RUN], check=True, env=os.environ, cwd=home)
    (home / "schema-version").write_text("3.9.0")
    database, revision = home / "prefect.db", "SELECT version_num FROM alembic_version"
    older = column(database, revision)
    assert "history of runs" not in night(home)
    assert column(database, revision) != older
    runs = "SELECT flow.name FROM flow_run JOIN flow ON flow.id = flow_id ORDER BY flow_run.created"
    assert column(database, runs) == ["earlier", "premonn-forecast"]


def test_a_new_store_equals_a_migrated_one_and_a_night_sets_off_its_automations(home, migrated):
    subprocess.run([sys.executable, "-c", AN_AUTOMATION], check=True, cwd=home.parent)
    night(home)
    assert column(home / "prefect.db", SCHEMA) == column(migrated / "prefect.db", SCHEMA)
    assert "prefect.automation.triggered" in column(home / "prefect.db", "SELECT event FROM events")


def test_a_store_that_cannot_be_upgraded_is_set_aside_with_a_warning(home, database):
    with closing(sqlite3.connect(database)) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = 'from-the-future'")
    (home / "schema-version").write_text("9.0.0")
    said = run_history.prepare_database(home)
    (aside,) = home.glob("unusable-*.db")
    assert "could not upgrade it" in said and str(aside) in said
    assert column(aside, "SELECT version_num FROM alembic_version") == ["from-the-future"]


def test_a_damaged_store_is_set_aside_once(home, database):
    assert run_history.prepare_database(home) is None
    whole = database.read_bytes()
    for damaged in b"junk" * 999, b"", whole[:30_000]:
        database.write_bytes(damaged)
        assert "could not be opened" in run_history.prepare_database(
            home, lambda: database.write_bytes(whole)
        )
        assert (
            run_history.prepare_database(home) is None and column(database, "SELECT id FROM flow_run") == []
        )


def test_a_store_that_a_release_made_by_a_short_cut_is_completed_with_its_rows(home, database):
    whole = column(database, SCHEMA)
    with closing(sqlite3.connect(database)) as connection:
        connection.executescript("DROP TABLE deployment_version; DROP INDEX ix_flow__updated")
        connection.executescript("INSERT INTO flow (name) VALUES ('mine')")
    assert run_history.prepare_database(home) is None
    assert column(database, SCHEMA) == whole and column(database, "SELECT name FROM flow") == ["mine"]
