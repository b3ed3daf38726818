"""The database under a viewer, a kill, a full disk and other releases."""

import subprocess
import sys

import duckdb
import pytest

from models.errors import PremonnError
from tasks.ingest.workspace import Workspace
from tasks.operations.snapshot import fresh_snapshot, query_snapshot
from tasks.store import schema
from tasks.store.database import back_up, reading, writing

ADD = "INSERT INTO series SELECT md5(range::VARCHAR), 'UTC' FROM range({})"
PRELUDE = (
    "import os, sys, pathlib, duckdb\nfrom tasks.store.database import *\np = pathlib.Path(sys.argv[1])\n"
)


@pytest.fixture
def path(tmp_path):
    with writing(tmp_path / "premonn.duckdb") as database:
        database.connection.execute(ADD.format(1))
    return tmp_path / "premonn.duckdb"


def rows(path):
    with reading(path) as database:
        return database.connection.sql("SELECT count(*) FROM series").fetchall()[0][0]


def process(code, path):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([sys.executable, "-c", PRELUDE + code, path], text=True, **pipes)


def test_a_viewer_is_named(path, monkeypatch):
    monkeypatch.setenv("PREMONN_DATABASE_WAIT_SECONDS", "0.2")
    with process("c = duckdb.connect(p); print(flush=True); sys.stdin.read()", path) as viewer:
        viewer.stdout.readline()
        with pytest.raises(PremonnError, match=f"PID {viewer.pid}"):
            rows(path)


def test_between_visits_the_file_is_free_and_nothing_of_it_is_remembered(path):
    with pytest.raises(ZeroDivisionError), writing(path) as database:
        database.connection.execute(ADD.format(5))
        raise ZeroDivisionError
    assert rows(path) == 1
    assert not process(f'duckdb.connect(p).execute("{ADD.format(2)}")', path).communicate()[1]
    assert rows(path) == 3


def test_a_folders_name_is_only_text(tmp_path):
    path = tmp_path / "Ann's [1] md:*" / "premonn.duckdb"
    path.parent.mkdir()
    with writing(path) as database:
        database.connection.execute(ADD.format(2))
    assert rows(path) == 2 and list(tmp_path.iterdir()) == [path.parent] and path.exists()
    with pytest.raises(PremonnError, match="rename"), writing(tmp_path / "which?" / "premonn.duckdb"):
        pass


def test_a_snapshot_held_open_blocks_nothing(path):
    workspace = Workspace(path.parent)
    with process(
        "c = duckdb.connect(p); print(flush=True); sys.stdin.read()", fresh_snapshot(workspace)
    ) as viewer:
        viewer.stdout.readline()
        with writing(path) as database:
            database.connection.execute(ADD.format(2))
        assert len(query_snapshot(workspace, "FROM series")) == 3


def test_a_backup_after_a_kill_holds_exactly_what_was_committed(path):
    code = f'c = duckdb.connect(p); c.execute("{ADD.format(2)}; BEGIN; {ADD.format(9)}"); os._exit(9)'
    process(code, path).communicate()
    back_up(path, path.with_name("copy.duckdb"))
    assert rows(path.with_name("copy.duckdb")) == rows(path) == 3


def test_no_room_to_write_loses_nothing(path):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000))\n"
    _, said = process(
        f'{limit}with writing(p) as d: d.connection.execute("{ADD.format(9000)}")', path
    ).communicate()
    assert "is full" in said
    assert rows(path) == 1


def test_two_first_writers(tmp_path):
    path = tmp_path / "premonn.duckdb"
    for each in [
        process(f'with writing(p) as d: d.connection.execute("{ADD.format(1)}")', path) for _ in "ab"
    ]:
        each.communicate()
    assert rows(path) == 2


def test_a_migration_backs_up_and_the_older_release_then_refuses(path, monkeypatch):
    newer = schema._parts() | {"999_later.sql": "DELETE FROM series"}
    with monkeypatch.context() as patch:
        patch.setattr(schema, "_parts", lambda: newer)
        assert rows(path) == 0
    (backup,) = (path.parent / "backups").iterdir()
    with duckdb.connect(backup) as connection:
        assert len(connection.sql("FROM series").fetchall()) == 1
    with pytest.raises(PremonnError, match="newer premonn"):
        rows(path)
