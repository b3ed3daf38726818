"""The disk fills at several points of a night. Once it is freed, nothing is missing."""

import sqlite3
import subprocess
from contextlib import closing

import pytest
from pandas.testing import assert_frame_equal

from tests.flows.nights import QUICK, april, before, files, issued, night
from tests.flows.test_whole_runs import curves
from tests.processes import disk_full_after
from tests.support import island, premonn, write_workspace

# The night begins, has stored its forecast, and has written its file.
POINTS = (
    "tasks.runtime.embedded.configure",
    "tasks.dayahead.store.save",
    "tasks.dayahead.publish.write_whole",
)


@pytest.fixture
def disk(tmp_path):
    (folder := tmp_path / "disk").mkdir()
    if subprocess.run(f"mount -t tmpfs -o size=96m tmpfs {folder}", shell=True).returncode:
        pytest.skip("mounting a small disk needs Linux and root")
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)


def test_a_night_without_room_is_made_up_for_by_the_next(disk, tmp_path):
    def tonight(day):
        night(write_workspace(tmp_path / "clean", before(island(), april(day)), QUICK), april(day))
        return (
            write_workspace(disk, before(island(), april(day)), QUICK),
            "forecast",
            "--date",
            str(april(day)),
        )

    premonn(*tonight(1))
    for day, point in enumerate(POINTS, 2):
        said = disk_full_after(point, *tonight(day))
        assert "Traceback" not in said and ("full" in said or "No space" in said), said
    premonn(*tonight(last := len(POINTS) + 2))
    assert_frame_equal(issued(disk), issued(tmp_path / "clean"))
    assert files(disk).keys() == files(tmp_path / "clean").keys()
    assert len(curves(disk)["mape/combined"]) == last - 1
    assert not list(disk.glob(".prefect/unusable-*"))
    with closing(sqlite3.connect(disk / ".prefect/prefect.db")) as history:
        assert len(history.execute("SELECT id FROM flow_run WHERE state_type = 'COMPLETED'").fetchall()) >= 2
