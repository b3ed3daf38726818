"""Which reading counts when files disagree, whatever their times and names."""

import os
import shutil

import numpy as np
import pytest

from tests.tasks.ingest.helpers import declare, ingest, values, write
from tests.tasks.ingest.test_undo import DAY, DROP, naive, undo

AN_HOUR_OFF = 'load = { path = "drop", timezone = "Etc/GMT-1" }\n'
DAY_LOAD = list(100.0 + np.arange(24))


@pytest.fixture
def revised(tmp_path):
    """The revision's name sorts first, and its time is the older."""
    (folder := tmp_path / "site").mkdir()
    declare(folder, DROP)
    write(folder / "drop/old.csv", DAY, load=[1, 2, 3, 4])
    ingest(folder)
    write(folder / "drop/new.csv", f"{DAY} 01:00", load=[7, 8])
    os.utime(folder / "drop/new.csv", (0, 0))
    ingest(folder)
    assert values(folder) == [1, 7, 8, 4]
    return folder


def test_an_old_export_is_no_news_when_touched_copied_or_extended(revised):
    (revised / "drop/old.csv").touch()
    assert "2 readings keep their later values" in ingest(revised).warnings[0]
    shutil.copyfile(revised / "drop/old.csv", revised / "drop/old again.csv")
    ingest(revised)
    assert values(revised) == [1, 7, 8, 4]
    write(revised / "drop/old.csv", DAY, load=[1, 2, 3, 5, 6])
    ingest(revised)
    assert values(revised) == [1, 7, 8, 5, 6]


def test_a_copy_of_the_workspace_keeps_its_readings(revised, tmp_path):
    copy = shutil.copytree(revised, tmp_path / "copy", copy_function=shutil.copyfile)
    os.utime(copy / "drop/new.csv", (1, 1))
    ingest(copy)
    assert values(copy) == [1, 7, 8, 4]


def test_of_files_that_come_together_the_correction_counts_and_it_is_said(tmp_path):
    declare(tmp_path, DROP)
    for name, load in (("a", 3), ("corrected 2", 2), ("corrected 10", 3), ("export", 1)):
        write(tmp_path / f"drop/{name}.csv", DAY, load=[load, load + 1])
    assert "premonn undo 'drop/corrected 10.csv'" in str(ingest(tmp_path).warnings)
    assert values(tmp_path) == [3, 4]


def test_a_wrong_file_is_undone_under_its_new_name(revised):
    (revised / "drop/new.csv").rename(revised / "drop/renamed.csv")
    ingest(revised)
    undo(revised, "drop/renamed.csv")
    ingest(revised)
    assert values(revised) == [1, 2, 3, 4]


def misread_for_a_run(folder):
    for settings in (AN_HOUR_OFF, DROP):
        declare(folder, settings)
        ingest(folder).checked()


def test_settings_that_are_put_back_return_what_a_deleted_file_gave(tmp_path):
    declare(tmp_path, DROP)
    naive(tmp_path / "drop/kept.csv", DAY, load=DAY_LOAD)
    naive(tmp_path / "drop/revised.csv", "2024-03-03 22:00", load=[97, 98, 99])
    ingest(tmp_path)
    (tmp_path / "drop/revised.csv").unlink()
    misread_for_a_run(tmp_path)
    assert values(tmp_path) == [97, 98, 99, *DAY_LOAD[1:]]


@pytest.mark.parametrize("undone_first", [False, True])
def test_neither_a_wrong_file_nor_a_misreading_returns(tmp_path, undone_first):
    declare(tmp_path, DROP)
    for name, load in (("right", DAY_LOAD), ("wrong", [900, 901, 902])):
        naive(tmp_path / f"drop/{name}.csv", DAY, load=load)
        ingest(tmp_path)
    steps = [misread_for_a_run, lambda folder: undo(folder, "drop/wrong.csv")]
    for step in [*steps[:: -1 if undone_first else 1], ingest]:
        step(tmp_path)
    assert values(tmp_path) == DAY_LOAD
